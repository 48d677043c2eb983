"""A fair hierarchy whose cuts are tight. docs/fair-ward.md describes the method in these steps:

| step            | modules                                                                |
|-----------------|------------------------------------------------------------------------|
| the input       | `population` orders it, `sample` draws from it                         |
| what is allowed | `quotas`, narrowed by `facets`; `plans` and `feasibility` for k of them |
| 1. prices       | `relaxation`, and `batch` for new points                               |
| 2. centres      | `centres`; `flat` for one k, by `blocks` if that is large              |
| 3. all cuts     | `top` searches, `nested` improves, `levels` scores; trees are `merges` |
| 4. rounding     | `rounding` to the `nearest` counts, then `polish` by `splitting`       |
| 5. growing      | `growing`                                                              |
| 6. dividing     | `dividing`                                                             |

The bounds, and fair assignment to fixed centres as a linear program, are those of Bera,
Chakrabarty, Flores and Negahbani, "Fair Algorithms for Clustering" (NeurIPS 2019). Moving the
centres in turn with a constrained assignment follows Bradley, Bennett and Demiriz (2000), and
relocating one at a time follows Fränti and Kivijärvi's random swap (2000). The objective is Ward's
(1963). The smallest clusters are the fairlets of Chierichetti et al. (2017).
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.cut import cut
from fairhc.algorithms.fair_ward.dividing import divide
from fairhc.algorithms.fair_ward.feasibility import nearest_cluster_count as nearest_cluster_count
from fairhc.algorithms.fair_ward.feasibility import require_plan
from fairhc.algorithms.fair_ward.flat import flat_clusters
from fairhc.algorithms.fair_ward.growing import grown, grown_within
from fairhc.algorithms.fair_ward.loosening import loosened
from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.population import arrange
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.algorithms.fair_ward.top import top_clusters
from fairhc.algorithms.rare_groups import warn_if_coarse
from fairhc.errors import FairHCError, InfeasibleBoundsError, Message
from fairhc.kernels.checks import checked_features
from fairhc.kernels.memory import require_memory
from fairhc.kernels.resources import workers
from fairhc.measures.attributes import (
    Attribute,
    ColumnShares,
    Rounding,
    protected_attributes,
    require_feasible,
    rounded_groups,
    with_rounding,
)
from fairhc.measures.bounds import Labels
from fairhc.measures.colors import refuse_if_reordered
from fairhc.measures.exact import Number, checked_effort, whole_number
from fairhc.measures.fairness import require_attributes, require_fair_labels
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy


class _TreeAndLabels(NamedTuple):
    tree: Hierarchy
    labels: Ints | None


class Segmentation(_TreeAndLabels):
    """A fair tree, and the cut of it that was asked for. It unpacks as `tree, labels`."""

    attributes: tuple[Attribute, ...]

    def __new__(
        cls, tree: Hierarchy, labels: Ints | None, attributes: Sequence[Attribute] = ()
    ) -> Self:
        result = super().__new__(cls, tree, labels)
        result.attributes = tuple(attributes)
        return result

    @property
    def rounded(self) -> dict[Hashable, Labels]:
        return rounded_groups(self.attributes)


def fair_ward(
    X: ArrayLike,
    colors: Any,
    parity: Number = 0.8,
    lower: ColumnShares = None,
    upper: ColumnShares = None,
    n_clusters: int | None = None,
    effort: float = 1,
    seed: int = 0,
    *,
    joint: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
    round_bounds: Rounding = False,
) -> Hierarchy:
    """A tree in which every cluster meets the bounds, and whose cuts have a low sum of squares.

    A colour of share p must make up from parity * p to p / parity of every cluster; `lower` and
    `upper` map labels to other bounds. Of several columns of colours each is bounded on its own,
    or with `joint` their combinations. With `round_bounds`, a cluster of s points may hold from
    ⌊lower·s⌋ to ⌈upper·s⌉ of a colour. The result is checked in exact arithmetic.

    Without `n_clusters`, the cuts into 2 to 256 clusters are made tight together. With it, that
    cut comes first, and has exactly so many clusters, of `min_size` to `max_size` points; if
    none can, the error names the nearest settings that work. Take a cut with `cut(tree, k, X=X)`,
    or with size limits from `fair_segments`.

    `effort` scales the search. The result depends on `seed`, but not on threads, the order of
    the rows or the names of the colours. O(n (d + log n) log n) time and O(n d) memory.

    >>> X = [[0], [0], [1], [1], [9], [9]]
    >>> cut(fair_ward(X, "ababab"), 2, X=X).tolist()
    [0, 0, 0, 0, 1, 1]
    """
    if min_size is not None or max_size is not None:
        raise FairHCError(
            "fair_ward returns only a tree, whose cuts know nothing of min_size and max_size. Use "
            "tree, labels = fair_segments(...), which takes the same arguments."
        )
    found = fair_segments(
        X,
        colors,
        parity,
        lower,
        upper,
        n_clusters,
        effort,
        seed,
        joint=joint,
        round_bounds=round_bounds,
    )
    return found.tree


def fair_segments(
    X: ArrayLike,
    colors: Any,
    parity: Number = 0.8,
    lower: ColumnShares = None,
    upper: ColumnShares = None,
    n_clusters: int | None = None,
    effort: float = 1,
    seed: int = 0,
    *,
    joint: bool = False,
    min_size: int | None = None,
    max_size: int | None = None,
    round_bounds: Rounding = False,
) -> Segmentation:
    """The tree of `fair_ward`, and the labels of its `n_clusters` flat clusters.

    >>> X = [[0], [0], [1], [1], [2], [2], [9], [9]]
    >>> fair_segments(X, "abababab", n_clusters=2, min_size=4).labels.tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """
    refuse_if_reordered(X, colors)
    table = checked_features(X)
    attributes = protected_attributes(colors, len(table), parity, lower, upper, joint)
    return segment_points(
        table,
        attributes,
        n_clusters,
        effort,
        seed,
        min_size=min_size,
        max_size=max_size,
        round_bounds=round_bounds,
    )


def segment_points(
    X: Floats,
    attributes: Sequence[Attribute],
    n_clusters: int | None = None,
    effort: float = 1,
    seed: int = 0,
    *,
    min_size: int | None = None,
    max_size: int | None = None,
    round_bounds: Rounding = False,
) -> Segmentation:
    """`fair_segments` for a table and attributes that have been checked."""
    effort, rng = checked_effort(effort), np.random.default_rng(whole_number(seed, "seed", 0))
    k = None if n_clusters is None else whole_number(n_clusters, "n_clusters", 1)
    min_size, max_size = _checked_sizes(k, min_size, max_size)
    require_feasible(tuple(attributes))
    n = len(X)
    require_memory(
        n * (8 * X.shape[1] + 400),
        f"Clustering {n:,} rows with {X.shape[1]:,} features",
        "Use fewer rows or features, or a machine or job with more memory.",
    )
    if isinstance(round_bounds, Iterable):
        attributes = with_rounding(attributes, round_bounds)
    points, rows, _, _, quotas = arrange(X, attributes)
    sized = replace(quotas, min_size=min_size, max_size=max_size)
    if not isinstance(round_bounds, Iterable) and round_bounds:
        sized = loosened(sized, k)
        quotas = sized.unsized()
        attributes = [
            each._replace(bounds=each.bounds.with_rounded_ends(own.rounded_down, own.rounded_up))
            for each, own in zip(attributes, quotas.bounds, strict=True)
        ]
    plan = None if k is None else require_plan(sized, [each.name for each in attributes], k)
    warn_if_coarse(attributes, stacklevel=4, can_round=k is None)
    if n == 1:
        return Segmentation(
            Hierarchy([0]), None if k is None else np.zeros(1, np.int64), attributes
        )

    with workers("Fair Ward") as team:
        splitter = Splitter(points, quotas.narrowed(), team)
        if plan is None:
            top = grown(splitter, *top_clusters(splitter, effort, rng), effort, rng)
        else:
            flat = flat_clusters(Splitter(points, sized, team), plan, effort, rng)
            top = grown_within(splitter, flat, effort, rng)
        team.advance(0.4)
        tree = divide(splitter, quotas, top, rows, 0.6)
    require_attributes(tree, attributes)
    if k is None:
        return Segmentation(tree, None, attributes)
    if not min_size and not max_size:
        return Segmentation(tree, cut(tree, k, X), attributes)
    labels = _labels(flat.clusters, rows)
    require_fair_labels(labels, attributes, min_size or 1, max_size or n)
    return Segmentation(tree, labels, attributes)


def flat_labels(
    X: Floats,
    attributes: Sequence[Attribute],
    n_clusters: int,
    effort: float = 1,
    seed: int = 0,
    *,
    min_size: int | None = None,
    max_size: int | None = None,
) -> Ints:
    """The flat clusters of `segment_points` with no tree around them, for fits in a loop."""
    points, rows, _, _, quotas = arrange(X, attributes)
    quotas = replace(quotas, min_size=min_size, max_size=max_size)
    if (plan := plan_counts(quotas, quotas.totals, n_clusters).counts) is None:
        raise InfeasibleBoundsError(f"No way was found to make {n_clusters:,} fair clusters.")
    with workers("Fair Ward") as team:
        splitter, rng = Splitter(points, quotas, team), np.random.default_rng(seed)
        return _labels(flat_clusters(splitter, plan, effort, rng).clusters, rows)


def _checked_sizes(k: int | None, low: Any, high: Any) -> tuple[int | None, int | None]:
    low = None if low is None else whole_number(low, "min_size", 1)
    high = None if high is None else whole_number(high, "max_size", 1)
    if k is None and (low or high):
        template = "{min_size} and {max_size} bound the flat clusters, so give {n_clusters} too."
        raise FairHCError(Message(template))
    if low and high and low > high:
        template = "{min_size} is {low:,}, above {max_size}, which is {high:,}. Swap them."
        raise FairHCError(Message(template, low=low, high=high))
    return low, high


def _labels(clusters: list[Ints], rows: Ints) -> Ints:
    labels = np.empty(len(rows), np.int64)
    for label, members in enumerate(sorted((rows[each] for each in clusters), key=np.min)):
        labels[members] = label
    return labels
