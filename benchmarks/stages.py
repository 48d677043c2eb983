"""How the time of the paper's stages grows with the number of leaves."""

import math
import time
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

import fairhc
from benchmarks.tables import print_table
from tests.trees import chain

SIZES = {10_000: 7, 100_000: 5, 1_000_000: 4}  # leaves: repeats
STAGES = ["rebalance", "refine", "flatten", "fold", "all four"]


def random_tree(n: int) -> fairhc.Hierarchy:
    """Merge two clusters chosen at random until one is left."""
    random = np.random.default_rng(0)
    parents = np.full(2 * n - 1, 2 * n - 2)
    loose = list(range(n))
    for node, draws in enumerate(random.random((n - 1, 2)).tolist(), n):
        for draw in draws:
            index = int(draw * len(loose))
            parents[loose[index]] = node
            loose[index] = loose[-1]
            loose.pop()
        loose.append(node)
    return fairhc.Hierarchy(parents)


def stage_seconds(parents: np.ndarray) -> list[float]:
    tree = fairhc.Hierarchy(parents)
    epsilon = fairhc.epsilon_for(tree.n_leaves, 4)
    colors = np.random.default_rng(0).random(tree.n_leaves) < 0.25
    stages: list[Callable[[fairhc.Hierarchy], fairhc.Hierarchy]] = [
        fairhc.rebalance,
        lambda tree: fairhc.refine(tree, epsilon),
        lambda tree: fairhc.stochastically_fair(tree, epsilon),
        lambda tree: fairhc.fold_fair(tree, colors, 8, 2),
    ]
    seconds = []
    for stage in stages:
        start = time.perf_counter()
        tree = stage(tree)
        seconds.append(time.perf_counter() - start)
    return [*seconds, math.fsum(seconds)]


def rows() -> Iterator[list[str]]:
    for name, build in (("chain", chain), ("random", random_tree)):
        best = []
        for n, repeats in SIZES.items():
            parents = build(n).parents
            best.append(np.min([stage_seconds(parents) for _ in range(repeats)], axis=0))
        for stage, times in zip(STAGES, np.transpose(best), strict=True):
            growth = max(later / earlier for earlier, later in pairwise(times))
            shown = [f"{seconds:.3f} s" for seconds in times]
            yield [name, stage, *shown, f"{growth:.1f}×"]


if __name__ == "__main__":
    sizes = [f"n = {n:,}" for n in SIZES]
    print_table(["Tree", "Stage", *sizes, "Worst growth"], rows())
