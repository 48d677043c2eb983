"""Average linkage over the smallest fair groups, which are called fairlets."""

import math
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.fair_problem import FairProblem, fair_problem
from fairhc.algorithms.linkage.average_linkage import linkage_over
from fairhc.algorithms.rivals.fairlet_counts import fairlet_counts
from fairhc.algorithms.rivals.fairlet_swaps import Groups, Scratch, describe_groups, swap_sweep
from fairhc.algorithms.rivals.graph_fairlets import link_graph_fairlets
from fairhc.algorithms.star import star
from fairhc.kernels.blocks import Side, fill_block, point_rows
from fairhc.kernels.graph import Graph, as_graph
from fairhc.kernels.lanes import padded
from fairhc.kernels.points import Points, as_points
from fairhc.kernels.resources import Workers, thread_count, workers
from fairhc.kernels.sums import row_tasks
from fairhc.measures.bounds import Shares
from fairhc.measures.colors import Colors, refuse_if_reordered
from fairhc.measures.exact import Number, whole_number
from fairhc.measures.fairness import require_fair
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# Swapping ends when a whole sweep saves less than this share of the distance within groups.
_NEGLIGIBLE = 1e-3
# Each point tries only the groups that look best for it: as many as make this many pairs in a
# sweep, and at least _SHORTLIST.
_SHORTLISTED_PAIRS = 2**21
_SHORTLIST = 8
# With many features, the distances to all centres are measured for this many points at a time, and
# a thread takes at least this many centres.
_WIDE_SWEEP = 128
_CENTRES_PER_TASK = 256


def fairlet_linkage(
    X: ArrayLike | None,
    colors: Colors,
    parity: Number = 0.8,
    *,
    lower: Shares = None,
    upper: Shares = None,
    similarity: ArrayLike | None = None,
    seed: int = 0,
) -> Hierarchy:
    """Divide the points into small, tight, fair groups, and run average linkage over them.

    Every cluster meets the bounds. It takes O(n² d) time, and no matrix of all pairs. A group
    is tight if its distances are low, or with `similarity` if its similarities are high, so the two
    inputs give different trees. A sparse graph is never made dense.

    Parameters
    ----------
    X : array-like of shape (n, d), or None
        The points. None if `similarity` is given.
    colors : array-like of shape (n,)
        Each point's protected group.
    parity : float, default 0.8
        A colour of overall share p must make up from parity * p to p / parity of every cluster.
    lower, upper : float or dict, optional
        Other bounds for some colours, as {label: share}.
        One number bounds every group, and with `parity=0` these are the only bounds.
    similarity : array-like or sparse matrix of shape (n, n), or condensed, optional
        A symmetric, non-negative matrix to use in place of `X`. Its diagonal is ignored, and an
        absent edge has weight 0.
    seed : int, default 0
        Decides where the groups of each mix of colours start.

    Returns
    -------
    Hierarchy
        A tree whose bottom clusters are the groups.

    Raises
    ------
    InfeasibleBoundsError
        If the bounds exclude a colour's overall share.
    FairHCError
        If `X` is not a table of finite numbers, or `colors` does not fit it.

    References
    ----------
    Ahmadian et al., "Fair Hierarchical Clustering", NeurIPS 2020.

    Examples
    --------
    >>> fairlet_linkage([[0], [1], [8], [9]], "abab").parents.tolist()
    [4, 4, 5, 5, 6, 6, 6]
    """
    refuse_if_reordered(similarity if X is None else X, colors)
    points = as_points(X) if similarity is None else as_graph(X, similarity)
    problem = fair_problem(colors, points.n, parity, lower, upper)
    with workers("Fairlet linkage") as team:
        tree = link_fairlets(points, problem, whole_number(seed, "seed", 0), team, 1.0)
    return require_fair(tree, problem.codes, problem.bounds)


def link_fairlets(
    points: Points | Graph, problem: FairProblem, seed: int, team: Workers, progress: float
) -> Hierarchy:
    """`fairlet_linkage` for points and bounds that have been checked."""
    counts = fairlet_counts(problem)
    if len(counts) == 1:
        return star(points.n)
    counts = np.random.default_rng(seed).permutation(counts)
    if isinstance(points, Graph):
        return link_graph_fairlets(points, problem.codes, counts, team, progress)
    occupants = _first_groups(points.values[:, : points.n], problem.codes, counts)
    sizes = counts.sum(axis=1)
    _tighten(points, problem.codes, occupants, sizes, team, progress / 2)
    groups = np.empty(points.n, dtype=np.int64)
    groups[occupants] = np.repeat(np.arange(len(sizes)), sizes)
    return linkage_over(points, groups, team, progress / 2).canonical()


def _first_groups(values: Floats, codes: Ints, counts: Ints) -> Ints:
    """The points, group by group, from halving every colour along the widest feature."""
    occupants = np.arange(len(codes))
    # By group, the points of each colour in the groups before it.
    before = np.concatenate((np.zeros_like(counts[:1]), np.cumsum(counts, axis=0)))
    offsets = before.sum(axis=1)
    pending = [(0, len(counts))]
    for first, last in pending:
        middle = (first + last) // 2
        run = occupants[offsets[first] : offsets[last]]
        block = values[:, run]
        widest = block[block.var(axis=1).argmax()]
        run[:] = run[np.lexsort((widest, codes[run]))]
        # Of each colour, the first half of the groups takes as many as it needs from the low end.
        totals = before[last] - before[first]
        color_starts = np.cumsum(totals) - totals
        cuts = color_starts + before[middle] - before[first]
        in_second_half = np.arange(len(run)) >= cuts[codes[run]]
        run[:] = run[np.argsort(in_second_half, kind="stable")]
        if middle - first > 1:
            pending.append((first, middle))
        if last - middle > 1:
            pending.append((middle, last))
    return occupants


def _tighten(
    points: Points, codes: Ints, occupants: Ints, sizes: Ints, team: Workers, progress: float
) -> None:
    """Swap `occupants` between groups, sweep after sweep, until little is left to gain."""
    groups = _groups_of(points, codes, occupants, sizes)
    describe_groups(groups)
    if points.is_wide:
        sweep = partial(_wide_sweep, groups, team)
        runs = list(pairwise([*range(0, points.n, _WIDE_SWEEP), points.n]))
    else:
        sweep = partial(swap_sweep, groups)
        # A point is measured against every centre, and about four times against each listed group.
        pairs_per_point = len(sizes) + 4 * len(groups.shortlist) * int(sizes.max())
        runs = row_tasks(points.n, pairs_per_point, points)
    while True:
        saved = sum(sweep(*run) for run in runs)
        if saved <= _NEGLIGIBLE * math.fsum(groups.own) / 2:
            break
        # The number of sweeps is not known, so each fills a quarter of what is left of the bar.
        team.advance(progress / 4)
        progress *= 3 / 4
    team.advance(progress)


def _groups_of(points: Points, codes: Ints, occupants: Ints, sizes: Ints) -> Groups:
    n_groups = len(sizes)
    largest = int(sizes.max())
    width = padded(n_groups)
    listed = min(n_groups, max(_SHORTLIST, _SHORTLISTED_PAIRS // (points.n * largest)))
    values = points.take(occupants).values
    rows = point_rows(values, points.n if points.is_wide else 0)
    return Groups(
        values=values,
        occupants=occupants,
        colors=codes[occupants],
        offsets=np.concatenate(([0], np.cumsum(sizes))),
        own=np.zeros(points.n),
        centres=np.zeros((len(points.values), width)),
        others=np.pad(sizes - 1.0, (0, width - n_groups)),
        radii=np.zeros(width),
        changed=np.zeros(n_groups, dtype=np.int64),
        checked=np.full(points.n, -1),
        clock=np.zeros(1, dtype=np.int64),
        shortlist=np.zeros(listed, dtype=np.int64),
        scratch=Scratch(*np.zeros((3, padded(max(listed, largest))))),
        rows=rows,
        centre_rows=np.zeros((n_groups if points.is_wide else 0, rows.shape[1])),
        to_centres=np.zeros((_WIDE_SWEEP if points.is_wide else 0, width)),
    )


def _wide_sweep(groups: Groups, team: Workers, first: int, last: int) -> float:
    """`swap_sweep`, after measuring from all its points to the centres at once, on all threads."""
    n_groups = len(groups.offsets) - 1
    own = Side(groups.values[:, first:last].copy(), np.arange(last - first))
    centres = Side(groups.centres, np.arange(n_groups))

    def measure(run: tuple[int, int]) -> None:
        fill_block(own, slice(None), centres, slice(*run), groups.to_centres, apart=True)

    tasks = max(1, min(thread_count(), n_groups // _CENTRES_PER_TASK))
    team.map(measure, pairwise(n_groups * task // tasks for task in range(tasks + 1)))
    return swap_sweep(groups, first, last)
