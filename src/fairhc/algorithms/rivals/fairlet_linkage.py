"""Average linkage over the smallest fair groups."""

import math
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.fair_problem import FairProblem, fair_problem
from fairhc.algorithms.linkage.average_linkage import linkage_over
from fairhc.algorithms.rivals.fairlet_counts import fairlet_counts
from fairhc.algorithms.rivals.fairlet_swaps import Groups, describe_groups, swap_sweep
from fairhc.algorithms.star import star
from fairhc.kernels.blocks import Side, fill_block, point_rows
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
# On large data, each point tries only the groups that look best for it.
_SHORTLIST, _SHORTLISTED_PAIRS = 8, 2**21
_WIDE_SWEEP = 128


def fairlet_linkage(
    X: ArrayLike,
    colors: Colors,
    parity: Number = 0.8,
    *,
    lower: Shares = None,
    upper: Shares = None,
    seed: int = 0,
) -> Hierarchy:
    """Divide the points into small, tight, fair groups, and run average linkage over them.

    From Ahmadian et al., "Fair Hierarchical Clustering" (NeurIPS 2020). Every cluster meets
    the bounds (see `share_bounds`). O(n² d) time and no matrix of all pairs.

    >>> fairlet_linkage([[0], [1], [8], [9]], "abab").parents.tolist()
    [4, 4, 5, 5, 6, 6, 6]
    """
    refuse_if_reordered(X, colors)
    points = as_points(X)
    problem = fair_problem(colors, points.n, parity, lower, upper)
    with workers("Fairlet linkage") as team:
        tree = link_fairlets(points, problem, whole_number(seed, "seed", 0), team, 1.0)
    return require_fair(tree, problem.codes, problem.bounds)


def link_fairlets(
    points: Points, problem: FairProblem, seed: int, team: Workers, progress: float
) -> Hierarchy:
    counts = fairlet_counts(problem)
    if len(counts) == 1:
        return star(points.n)
    counts = np.random.default_rng(seed).permutation(counts)
    occupants = _first_groups(points.values[:, : points.n], problem.codes, counts)
    sizes = counts.sum(axis=1)
    _tighten(points, problem.codes, occupants, sizes, team, progress / 2)
    groups = np.empty(points.n, dtype=np.int64)
    groups[occupants] = np.repeat(np.arange(len(sizes)), sizes)
    return linkage_over(points, groups, team, progress / 2).canonical()


def _first_groups(values: Floats, codes: Ints, counts: Ints) -> Ints:
    """The points, group by group, from halving every colour along the widest feature."""
    occupants = np.arange(len(codes))
    before = np.concatenate((np.zeros_like(counts[:1]), np.cumsum(counts, axis=0)))
    offsets = before.sum(axis=1)
    pending = [(0, len(counts))]
    for first, last in pending:
        middle = (first + last) // 2
        run = occupants[offsets[first] : offsets[last]]
        block = values[:, run]
        run[:] = run[np.lexsort((block[block.var(axis=1).argmax()], codes[run]))]
        totals = before[last] - before[first]
        limits = np.cumsum(totals) - totals + before[middle] - before[first]
        run[:] = run[np.argsort(np.arange(len(run)) >= limits[codes[run]], kind="stable")]
        pending += [(a, b) for a, b in ((first, middle), (middle, last)) if b - a > 1]
    return occupants


def _tighten(
    points: Points, codes: Ints, occupants: Ints, sizes: Ints, team: Workers, progress: float
) -> None:
    width = padded(len(sizes))
    shortlist = max(_SHORTLIST, _SHORTLISTED_PAIRS // (points.n * int(sizes.max())))
    shortlist = min(shortlist, len(sizes))
    values = points.take(occupants).values
    rows = point_rows(values, points.n if points.is_wide else 0)
    groups = Groups(
        values=values,
        occupants=occupants,
        colors=codes[occupants],
        offsets=np.concatenate(([0], np.cumsum(sizes))),
        own=np.zeros(points.n),
        centres=np.zeros((len(points.values), width)),
        others=np.pad(sizes - 1.0, (0, width - len(sizes))),
        radii=np.zeros(width),
        changed=np.zeros(len(sizes), dtype=np.int64),
        checked=np.full(points.n, -1),
        clock=np.zeros(1, dtype=np.int64),
        shortlist=np.zeros(shortlist, dtype=np.int64),
        scratch=np.zeros((3, padded(max(shortlist, int(sizes.max()))))),
        rows=rows,
        centre_rows=np.zeros((len(sizes) if points.is_wide else 0, rows.shape[1])),
        to_centres=np.zeros((_WIDE_SWEEP if points.is_wide else 0, width)),
    )
    describe_groups(groups)
    sweep = partial(swap_sweep, groups)
    runs = row_tasks(points.n, len(sizes) + 4 * shortlist * int(sizes.max()), points)
    if points.is_wide:
        sweep = partial(_wide_sweep, groups, team)
        runs = list(pairwise([*range(0, points.n, _WIDE_SWEEP), points.n]))
    while sum(sweep(*run) for run in runs) > _NEGLIGIBLE * math.fsum(groups.own) / 2:
        progress *= 0.75
        team.advance(progress / 3)
    team.advance(progress)


def _wide_sweep(groups: Groups, team: Workers, first: int, last: int) -> float:
    """Measure from many points to the centres at once, and on all threads."""
    count = len(groups.offsets) - 1
    own = Side(groups.values[:, first:last].copy(), np.arange(last - first))
    centres = Side(groups.centres, np.arange(count))
    pieces = max(1, min(thread_count(), count // 256))
    team.map(
        lambda run: fill_block(own, slice(None), centres, slice(*run), groups.to_centres, True),
        pairwise(count * piece // pieces for piece in range(pieces + 1)),
    )
    return swap_sweep(groups, first, last)
