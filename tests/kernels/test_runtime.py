"""Threads, other processors, memory refusals, progress and Ctrl-C."""

import os
import pty
import select
import signal
import subprocess
import sys
import termios

import joblib
import numpy as np
import pytest

import fairhc
from fairhc.kernels import memory, resources
from tests.trees import chain, points_for

COST = (
    "import fairhc; print(fairhc.dasgupta_cost(fairhc.star(99), [[i, i / 7] for i in range(99)]))"
)


def start(program, **environment):
    command = [sys.executable, "-c", program]
    return subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    )


def answer(process):
    output, _ = process.communicate(timeout=300)
    assert process.returncode == 0
    return float(output)


@pytest.fixture
def expected():
    return fairhc.dasgupta_cost(fairhc.star(99), [[i, i / 7] for i in range(99)])


def test_results_do_not_depend_on_threads():
    X = points_for(9000).round(1)
    results = set()
    try:
        for threads in (1, 3):
            fairhc.set_threads(threads)
            tree = fairhc.average_linkage(X)
            fair = fairhc.repair(tree, X, X[:, 0] + X[::-1, 1] > 1, effort=0.1)
            results.add((tree, fair, fairhc.dasgupta_cost(fair, X)))
    finally:
        fairhc.set_threads(None)
    assert len(results) == 1


def test_thread_settings(monkeypatch):
    monkeypatch.setenv("FAIRHC_THREADS", "5")
    assert resources.thread_count() == 5
    monkeypatch.setenv("FAIRHC_THREADS", "many")
    with pytest.raises(fairhc.FairHCError, match="FAIRHC_THREADS"):
        resources.thread_count()
    with pytest.raises(fairhc.FairHCError, match="at least 1"):
        fairhc.set_threads(0)


def test_joblibs_workers_keep_to_their_share_of_the_cores(monkeypatch):
    for name in ("FAIRHC_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        assert joblib.Parallel(2)([joblib.delayed(resources.thread_count)()]) == [1]
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    for limit, expected in (("3", 3), ("99", 8), ("0", 8), ("4,2", 8)):
        monkeypatch.setenv("OMP_NUM_THREADS", limit)
        assert resources.thread_count() == expected


def test_a_processor_without_wide_registers_gets_the_same_bits(tmp_path, expected):
    assert answer(start(COST, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic")) == expected


EVERY_KERNEL = """
import fairhc, numpy
X = numpy.random.default_rng(0).normal(size=(24, 33))
tree, colors = fairhc.average_linkage(X), X[:, 0] > 0
trees = fairhc.repair(tree, X, colors, effort=0.01), fairhc.nearest_fair(tree, colors)
trees += (fairhc.fair_ward(X[:, :3], colors),)
answer = fairhc.cost_lower_bound(X) + sum(fairhc.dasgupta_cost(each, X) for each in trees)
answer += fairhc.sum_of_squares(X, fairhc.cut(tree, 5, X))
"""


def test_without_the_compiler_kernels_give_the_same_bits_and_leave_the_cache_alone(tmp_path):
    job = start(
        EVERY_KERNEL + "print(answer)", NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path)
    )
    exec(EVERY_KERNEL, compiled := {})
    assert answer(job) == compiled["answer"]
    assert not any(tmp_path.iterdir())


def test_a_job_too_large_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(fairhc.TooLargeError, match=r"needs about 0\.5\d GB.*0\.10 GB.*sample"):
        fairhc.average_linkage(points_for(20_000))


def test_a_matrix_larger_than_any_machine_is_refused():
    n = 10**6
    with pytest.raises(fairhc.TooLargeError, match=r"24,000\.00 GB.*coordinates"):
        fairhc.dasgupta_cost(chain(n), similarity=np.broadcast_to(1.0, (n, n)))


def test_long_work_shows_progress_and_stops_on_ctrl_c():
    fairhc.dasgupta_cost(chain(2), points_for(2))
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    program = (
        "import signal, fairhc, numpy; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "fairhc.dasgupta_cost(fairhc.star(10**6), numpy.arange(4e6).reshape(-1, 4))"
    )
    with subprocess.Popen([sys.executable, "-c", program], stderr=terminal) as process:
        try:
            shown = b""
            while b"%" not in shown and select.select([screen], [], [], 120)[0]:
                shown += os.read(screen, 1024)
            assert b"Cost" in shown
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=30) == -signal.SIGINT
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
