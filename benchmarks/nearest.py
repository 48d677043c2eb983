"""How much of a tree `nearest_fair` keeps, beside its rivals and the optimum, and what it takes."""

import argparse
import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import squareform

import fairhc
from benchmarks.nearest_optimum import best_correlation
from benchmarks.samples import draw
from benchmarks.tables import print_table
from fairhc import Hierarchy
from fairhc.algorithms.nearest_fair import nearest_fair

Method = Callable[[Hierarchy, np.ndarray, np.ndarray], Hierarchy]
STARTS = [
    *[(name, method) for name in ("census", "bank") for method in ("ward", "average", "single")],
    *[(name, "ward") for name in ("census-sex", "bank-marital", "census-race")],
]
SAMPLES = 20
SHAPES = ["balanced", "chain", "wide"]


def repair_by_sizes(tree: Hierarchy, X: np.ndarray, colors: np.ndarray) -> Hierarchy:
    merges = tree.to_linkage()
    merges[:, 2] = merges[:, 3]
    return fairhc.repair(tree, None, colors, similarity=len(X) - squareform(cophenet(merges)))


def nearest(tree: Hierarchy, X: np.ndarray, colors: np.ndarray) -> Hierarchy:
    return nearest_fair(tree, colors)


RIVALS: dict[str, Method] = {"n − cluster size": repair_by_sizes, "the features": fairhc.repair}


def survival(name: str, start: str, method: Method) -> list[str]:
    runs = []
    for replicate in range(SAMPLES):
        X, colors = draw(name, 1000, replicate)
        X = (X - X.mean(axis=0)) / X.std(axis=0)
        tree = Hierarchy.from_linkage(linkage(X, start))
        result = method(tree, X, colors)
        runs.append((fairhc.cluster_size_correlation(tree, result), len(result.clusters)))
    kept, clusters = np.transpose(runs)
    return [f"{kept.mean():.3f} ({kept.min():.3f} to {kept.max():.3f})", f"{clusters.mean():.0f}"]


def optimum_rows() -> Iterator[list[object]]:
    random = np.random.default_rng(0)
    for counts, parity in (((4, 4), "0.8"), ((6, 3), "0.8"), ((5, 5), "0.8"), ((5, 4), "0.5")):
        colors, runs = tuple(np.repeat([0, 1], counts).tolist()), []
        for _ in range(100):
            tree = Hierarchy.from_linkage(linkage(random.normal(size=(len(colors), 2)), "ward"))
            found = fairhc.cluster_size_correlation(tree, nearest_fair(tree, colors, float(parity)))
            runs.append((found, best_correlation(tree, colors, Fraction(parity))))
        found, best = np.transpose(runs)
        means = f"{found.mean():.2f}", f"{best.mean():.2f}"
        yield [f"{counts[0]} and {counts[1]}", parity, *means, int((found > best - 1e-9).sum())]


def large_row(shape: str, n: int) -> list[str]:
    """One colour's share rises from 10% to 50% along the leaves."""
    if shape == "balanced":
        tree = fairhc.star(n).binarized()
    elif shape == "chain":
        inner = np.arange(n, 2 * n - 1)
        tree = Hierarchy(np.concatenate(([n], inner, inner[1:], inner[-1:])))
    else:
        tree = Hierarchy(np.append(n + np.arange(n) // 100, [n + n // 100] * (n // 100 + 1)))
    colors = np.random.default_rng(0).random(n) < np.linspace(0.1, 0.5, n)
    nearest_fair(Hierarchy([4, 4, 5, 5, 6, 6, 6]), "aabb")
    start = time.process_time()
    result = nearest_fair(tree, colors)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    kept = fairhc.cluster_size_correlation(tree, result)
    figures = f"{kept:.3f}", f"{len(result.clusters):,}", f"{seconds:.1f}", f"{gigabytes:.2f}"
    return [shape, f"{n:,}", *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="leave out repair and a million leaves"
    )
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", fairhc.FairHCWarning)
    print_table(
        ["Data", "Linkage", "Survival (range)", "Clusters"],
        ([*start, *survival(*start, nearest)] for start in STARTS),
    )
    print_table(["Points of each colour", "Parity", "Survival", "Best", "Optimal"], optimum_rows())
    jobs = [(shape, n) for n in [10**5, 10**6][: 2 - quick] for shape in SHAPES]
    # A process for each, so that its peak memory is its own.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        print_table(
            ["Tree", "Leaves", "Survival", "Clusters", "CPU seconds", "GB"],
            pool.map(large_row, *zip(*jobs, strict=True)),
        )
    if not quick:
        print_table(
            ["Data", "`repair` by", "Survival (range)", "Clusters"],
            (
                [name, label, *survival(name, "ward", method)]
                for name in ("census", "bank")
                for label, method in RIVALS.items()
            ),
        )


if __name__ == "__main__":
    main()
