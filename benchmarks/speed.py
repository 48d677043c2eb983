"""Cost, linkage and repair against their rivals, side by side in one run."""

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
from scipy import sparse

import fairhc
from benchmarks import bare_loop, contenders
from benchmarks.samples import blobs, draw, nearest_neighbour_graph
from benchmarks.tables import print_table
from fairhc.kernels.memory import available_memory
from fairhc.kernels.resources import thread_count

SAMPLE = 8192
GRAPH_NODES = 100_000
# A quick call is repeated for this long, and its best time is kept.
REPEAT_SECONDS = 3
Row = tuple[object, ...]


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


def compared(task: str, ours: Timing, name: str, rival: Timing, gap: str = "") -> Row:
    return task, ours, f"{name}: {rival}", f"{ours.seconds / rival.seconds:.3g}", gap


def cost_rows(X: np.ndarray, with_higra: bool) -> Iterator[Row]:
    parents = fairhc.average_linkage(X).parents
    task = f"cost, Census, n = {len(X):,}"
    ours = measure(contenders.own_cost, parents, X)
    if with_higra:
        rival = measure(contenders.higra_cost, parents, X)
        gap = require_agreement(task, ours.answer, rival.answer, 1e-10)
        yield compared(task, ours, "pdist + Higra", rival, gap)
    floor = measure(bare_loop.similarity_sum, X)
    flat = fairhc.dasgupta_cost(fairhc.star(len(X)), X) / len(X)
    gap = require_agreement(task, flat, floor.answer, 1e-10)
    yield compared(task, ours, "bare loop", floor, gap)


def linkage_row(data: str, X: np.ndarray, tied: bool = False) -> tuple[Row, Timing, Timing]:
    task = f"linkage, {data}, n = {len(X):,}"
    if available_memory() < (needed := 8.2 * len(X) ** 2):
        sys.exit(f"{task}: fastcluster needs {needed / 1e9:.0f} GB. Name other rows to run.")
    ours = measure(fairhc.average_linkage, X)
    rival = measure(contenders.fastcluster_linkage, X)
    if tied:
        # The two break ties differently, so their trees are compared by cost.
        gap = require_agreement(task, *fairhc.dasgupta_costs([ours.answer, rival.answer], X), 1e-4)
    elif ours.answer == rival.answer:
        gap = "same tree"
    else:
        sys.exit(f"{task}: without ties, our tree differs from fastcluster's.")
    return compared(task, ours, "pdist + fastcluster", rival, gap), ours, rival


def census() -> Iterator[Row]:
    X, _ = draw("census", SAMPLE)
    untied = X + np.random.default_rng(0).random(X.shape)
    if fairhc.average_linkage(untied) != contenders.fastcluster_linkage(untied):
        sys.exit("Without ties, our tree differs from fastcluster's.")
    yield from cost_rows(X, with_higra=True)
    yield linkage_row("Census", X, tied=True)[0]


def whole() -> Iterator[Row]:
    X, colors = draw("census", None)
    yield from cost_rows(X, with_higra=False)
    row, _, rival = linkage_row("Census", X, tied=True)
    yield row
    ours = measure(contenders.linkage_and_repair, X, colors)
    yield compared(f"linkage and repair, Census, n = {len(X):,}", ours, "that linkage", rival)


def gaussian() -> Iterator[Row]:
    X = np.random.default_rng(0).normal(size=(40_000, 20))
    timings = []
    for n in (4000, 40_000):
        row, ours, _ = linkage_row("20 Gaussian features", X[:n])
        timings.append(ours)
        yield row
    yield compared("the same", timings[1], "a tenth of the rows", timings[0])


def wide() -> Iterator[Row]:
    X, colors = blobs(10_000)
    row, _, rival = linkage_row("blobs of 384 features", X)
    yield row
    ours = measure(contenders.linkage_and_repair, X, colors)
    yield compared("linkage and repair, the same blobs", ours, "that linkage", rival)
    doubled = measure(contenders.linkage_and_repair, *blobs(20_000))
    yield compared("the same, n = 20,000", doubled, "half the rows", ours)


def graph() -> Iterator[Row]:
    matrix = nearest_neighbour_graph(GRAPH_NODES)
    edges = sparse.triu(matrix, format="coo")
    data = f"graph of {GRAPH_NODES:,} nodes and {edges.nnz:,} edges"
    ours = measure(contenders.own_graph_linkage, matrix)
    rival = measure(contenders.paris_linkage, matrix)
    # Paris works in single precision, so it may order nearly equal merges differently.
    costs = fairhc.dasgupta_costs([ours.answer, rival.answer], similarity=matrix)
    gap = require_agreement(f"linkage, {data}", *costs, 1e-2)
    yield compared(f"linkage, {data}", ours, "scikit-network's Paris", rival, gap)

    parents = ours.answer.parents
    ours = measure(contenders.own_graph_cost, parents, matrix)
    rival = measure(contenders.higra_graph_cost, parents, edges)
    gap = require_agreement(f"cost, {data}", ours.answer, rival.answer, 1e-10)
    yield compared(f"cost, {data}", ours, "Higra", rival, gap)


if __name__ == "__main__":
    groups = {group.__name__: group for group in (census, whole, gaussian, wide, graph)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(groups)}; by default all")
    parser.add_argument("--quick", action="store_true", help="the same as census")
    arguments = parser.parse_args()
    names = arguments.names or (["census"] if arguments.quick else list(groups))
    if unknown := [name for name in names if name not in groups]:
        parser.error(f"there are no rows called {unknown[0]}; choose from {', '.join(groups)}")
    print(f"{thread_count()} threads")
    header = ["Task", "fairhc", "Against", "Ratio of times", "Relative gap in cost"]
    try:
        print_table(header, (row for name in names for row in groups[name]()))
    except fairhc.FairHCError as error:
        sys.exit(str(error))
