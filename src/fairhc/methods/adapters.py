"""Methods whose function in the library has other settings than their entry in the table.

Imports stay inside the functions, so that editing one stage reruns no other.
"""

from collections.abc import Sequence
from typing import Any

from fairhc.measures.colors import Colors
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log


def segment_labels(
    X: Floats, colors: Colors, k: int, effort: float = 1, seed: int = 0, **bounds: Any
) -> Any:
    from fairhc.algorithms.fair_ward import fair_segments

    return fair_segments(X, colors, n_clusters=k, effort=effort, seed=seed, **bounds).labels


def refine(tree: Hierarchy, c: float, log: Log = None) -> Hierarchy:
    from fairhc.algorithms.paper.refine import refine
    from fairhc.measures.parameters import epsilon_for

    return refine(tree, epsilon_for(tree.n_leaves, c), log=log)


def flatten(
    tree: Hierarchy,
    probabilities: Sequence[float],
    c: float,
    slack: float | None = None,
    log: Log = None,
) -> Hierarchy:
    """With `slack`, high enough for colours that fall at random with these `probabilities`."""
    from fairhc.algorithms.paper.flatten import stochastically_fair
    from fairhc.measures.parameters import epsilon_for
    from fairhc.measures.theorems import stochastic_bounds

    n = tree.n_leaves
    min_size = None if slack is None else stochastic_bounds(n, c, slack, probabilities).min_size
    return stochastically_fair(tree, epsilon_for(n, c), min_size, log=log)


def fold(
    tree: Hierarchy,
    colors: Colors,
    c: float,
    h: int,
    k: int,
    pass_per_color: bool = False,
    log: Log = None,
) -> Hierarchy:
    """The fold alone: `c` has done its work in the stages before."""
    from fairhc.algorithms.paper.fair_hc import fold_fair
    from fairhc.measures.colors import encode_colors

    passes = len(encode_colors(colors)[0]) if pass_per_color else None
    return fold_fair(tree, colors, h, k, passes=passes, log=log)
