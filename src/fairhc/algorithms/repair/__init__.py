"""Making any tree meet hard bounds at the least cost that a search can find."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.fair_problem import fair_problem
from fairhc.algorithms.repair.codes import BYTES_PER_CODE, MOST_POINTS, coded, worth_coding
from fairhc.algorithms.repair.columns import starts_for_columns
from fairhc.algorithms.repair.reseating import search_and_reseat, worth_reseating
from fairhc.algorithms.repair.search import Repairer
from fairhc.algorithms.rivals.fairlet_linkage import link_fairlets
from fairhc.algorithms.star import star
from fairhc.errors import Message
from fairhc.kernels.memory import require_memory
from fairhc.kernels.points import Points, as_points
from fairhc.kernels.resources import workers
from fairhc.kernels.tree_cost import tree_cost
from fairhc.measures.attributes import Attribute, ColumnShares, protected_attributes
from fairhc.measures.colors import Colors, refuse_if_reordered
from fairhc.measures.exact import Number, balance_slack, checked_effort, whole_number
from fairhc.measures.fairness import check_attributes, require_attributes
from fairhc.measures.shape import unbalanced_splits
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.linkage_matrix import HEIGHT, SIZE

# The search holds up to this many copies of the coordinates, and this much else for each point.
_COPIES = 6
_BYTES_PER_POINT = 4000


def repair(
    tree: Hierarchy,
    X: ArrayLike | None,
    colors: Colors | None,
    parity: Number = 0.8,
    *,
    lower: ColumnShares = None,
    upper: ColumnShares = None,
    joint: bool = False,
    similarity: ArrayLike | None = None,
    effort: float = 1.0,
    epsilon: Number | None = None,
    seed: int = 0,
) -> Hierarchy:
    """A tree in which every cluster meets the bounds, found by a search that starts from `tree`.

    The search lowers `dasgupta_cost`. The result's cost has no proven bound, but is at most that
    of `tree` if that is fair already, and from `X` at most that of `fairlet_linkage` with the same
    colours, bounds and seed. It takes O(n² d) time.

    Parameters
    ----------
    tree : Hierarchy
        The tree to start from, with n leaves.
    X : array-like of shape (n, d), or None
        The points, whose similarity is 1 / (1 + Euclidean distance). None if `similarity` is given.
    colors : array-like of shape (n,) or (n, columns), DataFrame, dict or None
        Each point's protected group, in one or several columns. With None the colours are
        ignored, and the cost of a fair tree over that of this result is the price of fairness.
    parity : float, default 0.8
        A colour of overall share p must make up from parity * p to p / parity of every cluster.
        With 0, only `lower` and `upper` bound it.
    lower, upper : float or dict, optional
        Other bounds: one share for all colours, {label: share} or {column: {label: share}}.
    joint : bool, default False
        Whether to bound the combinations of several columns, rather than each on its own.
    similarity : array-like or sparse matrix of shape (n, n), or condensed, optional
        A symmetric, non-negative matrix to use in place of `X`. Its diagonal is ignored, and an
        absent edge has weight 0. A sparse one is made dense, and may have up to 20,000 nodes.
    effort : float, default 1
        Scales the time spent on lowering the cost. With 0 there is no annealing.
    epsilon : float, optional
        Also keep every split above the bottom clusters within 1/2 ± epsilon. The two promises on
        cost then hold only where those trees are as balanced.
    seed : int, default 0
        The same seed gives the same tree, with any number of threads.

    Returns
    -------
    Hierarchy
        Checked against the bounds in exact arithmetic.

    Raises
    ------
    InfeasibleBoundsError
        If the bounds exclude a colour's overall share.
    TooLargeError
        If the work does not fit in memory.
    FairHCError
        If the arguments do not fit each other, or `similarity` holds distances.

    Warns
    -----
    FairHCWarning
        If a rare colour or tight bounds leave only very large clusters.

    Notes
    -----
    From `X`, each thread stores the similarities of at most 4,096 points at a time. With 32
    features or more, all of them are also stored in two bytes each, for up to 28,000 points.

    References
    ----------
    The cost is that of Dasgupta (2016). The search is fairhc's own; docs/repair.md describes it.

    Examples
    --------
    >>> unfair = Hierarchy([4, 4, 5, 5, 6, 6, 6])
    >>> repair(unfair, [[0], [1], [3], [4]], "aabb").parents.tolist()
    [4, 5, 5, 4, 6, 6, 6]
    """
    refuse_if_reordered(similarity if X is None else X, colors)
    points = as_points(X, similarity, tree.n_leaves)
    slack = None if epsilon is None else balance_slack(epsilon)
    effort = checked_effort(effort)
    seed = whole_number(seed, "seed", 0)
    if colors is None:
        attributes = protected_attributes(np.zeros(points.n, dtype=np.int64), None, 0, None, None)
    else:
        attributes = protected_attributes(colors, points.n, parity, lower, upper, joint)
    problem = fair_problem(attributes, points.n, parity, None, None, slack)
    if points.n < 4:
        # There are too few points for two clusters.
        return star(points.n)
    _require_room(points)
    with workers("Repair") as team:
        candidates = [tree.canonical()]
        if not points.is_matrix:
            candidates.append(link_fairlets(points, problem, seed, team, 0.25))
        guide = tree.binarized()
        searched = coded(points, guide.leaf_order, team, 0.25) if worth_coding(points) else points
        random = np.random.default_rng(seed)
        repairer = Repairer(searched, problem, effort, random, team, may_trade=len(attributes) == 1)
        if len(attributes) > 1:
            candidates += starts_for_columns(repairer, guide, attributes)
        starts = _fair_starts(candidates, attributes, slack)
        if effort and worth_reseating(points):
            result = search_and_reseat(repairer, guide, starts)
        else:
            result = repairer.run(guide, starts, 0.75 if searched is points else 0.5)
        rivals = repairer.too_close_to_call(result, starts)
        if rivals:
            result = min([result, *rivals], key=lambda rival: tree_cost(rival, points, team))
    if not _is_balanced(result, slack):
        raise RuntimeError("The result is not balanced. This is a bug in fairhc; please report it.")
    return require_attributes(result, attributes)


def _require_room(points: Points) -> None:
    needed = _BYTES_PER_POINT * points.n
    if not points.is_matrix:
        needed += _COPIES * points.values.nbytes
    if points.is_wide:
        needed += BYTES_PER_CODE * points.n * min(points.n, MOST_POINTS)
    require_memory(needed, Message("Repairing {n:,} {point}s", n=points.n))


def _fair_starts(
    candidates: list[Hierarchy], attributes: tuple[Attribute, ...], slack: Fraction | None
) -> list[Hierarchy]:
    """The trees to beat, which are the candidates that meet all demands."""
    return [
        start
        for start in map(_binary_above_bottoms, candidates)
        if _is_balanced(start, slack) and check_attributes(start, attributes).fair
    ]


def _is_balanced(tree: Hierarchy, slack: Fraction | None) -> bool:
    return slack is None or not len(unbalanced_splits(tree, slack))


def _binary_above_bottoms(tree: Hierarchy) -> Hierarchy:
    """Split wide nodes in two, which keeps a tree fair and never adds cost."""
    merges = tree.to_linkage()
    # Only the merges of a bottom cluster keep equal heights, and so become one node again.
    above_bottoms = merges[:, HEIGHT] > 1
    merges[above_bottoms, HEIGHT] = 1 + merges[above_bottoms, SIZE]
    return Hierarchy.from_linkage(merges, merge_ties=True).canonical()
