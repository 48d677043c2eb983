"""Cost, linkage and repair against their rivals on Census, side by side in one run."""

import argparse
import math
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fairhc
from benchmarks import bare_loop, contenders
from benchmarks.samples import draw
from benchmarks.tables import print_table, verdict
from fairhc.kernels.memory import available_memory
from fairhc.kernels.resources import thread_count

SAMPLE = 8192
# A quick call is repeated for this long, and its best time is kept.
REPEAT_SECONDS = 3


class Timing(NamedTuple):
    seconds: float
    gigabytes: float
    answer: Any

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.gigabytes:.2f} GB"


def measure(function: Callable[..., Any], *arguments: Any) -> Timing:
    """In a process of its own, so that the peak memory is this call's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, function, arguments).result()


def _timed(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Timing:
    fairhc.warm_up()
    if function is bare_loop.similarity_sum:
        function(*arguments)
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS:
        start = time.perf_counter()
        answer = function(*arguments)
        times.append(time.perf_counter() - start)
    return Timing(min(times), _peak_bytes() / 1e9, answer)


def _peak_bytes() -> float:
    # getrusage would report the parent's peak, which a new process inherits.
    status = Path("/proc/self/status")
    if not status.exists():
        return math.nan
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])


def require_agreement(what: str, ours: float, theirs: float, tolerance: float) -> str:
    gap = abs(ours / theirs - 1)
    if not gap <= tolerance:
        sys.exit(f"{what}: ours is {ours!r} and the rival's {theirs!r}.")
    return f"{gap:.0e}" if gap else "0"


def cost_rows(X: np.ndarray, with_higra: bool) -> Iterator[tuple[object, ...]]:
    parents, task = fairhc.average_linkage(X).parents, f"cost, n = {len(X):,}"
    ours = measure(contenders.own_cost, parents, X)
    if with_higra:
        rival = measure(contenders.higra_cost, parents, X)
        gain = rival.seconds / ours.seconds
        gap = require_agreement(task, ours.answer, rival.answer, 1e-10)
        yield (
            task,
            ours,
            f"pdist + Higra: {rival}",
            f"{gain:.0f}×",
            verdict("≥ 25×", gain >= 25),
            gap,
        )
    floor = measure(bare_loop.similarity_sum, X)
    flat = fairhc.dasgupta_cost(fairhc.star(len(X)), X) / len(X)
    gap = require_agreement(task, flat, floor.answer, 1e-10)
    gain = floor.seconds / ours.seconds
    yield task, ours, f"bare loop: {floor}", f"{gain:.2f}×", verdict("≥ 0.67×", gain >= 2 / 3), gap


def linkage_rows(X: np.ndarray, colors: np.ndarray, whole: bool) -> Iterator[tuple[object, ...]]:
    task, least = f"linkage, n = {len(X):,}", 5 if whole else 2
    ours, rival = measure(fairhc.average_linkage, X), measure(contenders.fastcluster_linkage, X)
    # Census has ties, which the two break differently, so their trees are compared by cost.
    gap = require_agreement(task, *fairhc.dasgupta_costs([ours.answer, rival.answer], X), 1e-4)
    gain = rival.seconds / ours.seconds
    met = verdict(f"≥ {least}×, ≤ 1.5 GB", gain >= least and ours.gigabytes <= 1.5)
    yield task, ours, f"pdist + fastcluster: {rival}", f"{gain:.1f}×", met, gap
    if whole:
        ours = measure(contenders.whole_pipeline, X, colors)
        gain = rival.seconds / ours.seconds
        met = verdict("> 2×, ≤ 2 GB", gain > 2 and ours.gigabytes <= 2)
        task = f"linkage, repair and both costs, n = {len(X):,}"
        yield task, ours, "the same linkage alone", f"{gain:.1f}×", met, ""


def rows(quick: bool) -> Iterator[tuple[object, ...]]:
    X, colors = draw("census", SAMPLE)
    untied = X + np.random.default_rng(0).random(X.shape)
    if fairhc.average_linkage(untied) != contenders.fastcluster_linkage(untied):
        sys.exit("Without ties, our tree differs from fastcluster's.")
    yield from cost_rows(X, with_higra=True)
    yield from linkage_rows(X, colors, whole=False)
    if not quick:
        X, colors = draw("census", None)
        if available_memory() < (needed := 8.2 * len(X) ** 2):
            sys.exit(f"fastcluster needs {needed / 1e9:.0f} GB for all of Census; pass --quick.")
        yield from cost_rows(X, with_higra=False)
        yield from linkage_rows(X, colors, whole=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help=f"only n = {SAMPLE:,}")
    quick = parser.parse_args().quick
    print(f"{thread_count()} threads")
    header = ["Task", "fairhc", "Rival", "Speed-up", "Target", "Relative gap in cost"]
    try:
        print_table(header, rows(quick))
    except fairhc.FairHCError as error:
        sys.exit(str(error))
