"""Dividing clusters in two again and again, until no fair split is left."""

import numpy as np

from fairhc.algorithms.fair_ward.kernels.tally import FEWEST, LEFT, MOST, START, STOP
from fairhc.algorithms.fair_ward.merges import Partition, parents_of, summed_up
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.splitting import Splitter
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy, assemble

# Clusters of over 1/64 of the points decide the coarser cuts. Further passes over those made
# a cut of Census into 20 up to 3% tighter, where smaller clusters gained little.
_LARGE, _PASSES = 64, 4
# What a split may add to the sum of squares that it leaves, to keep its sides divisible.
_LARGE_ALLOWANCE, _SMALL_ALLOWANCE = 0.01, 0.2
# Below this depth splits must not be lopsided, if they can help it, which keeps the time n log n.
_DEEP = 32


def divide(
    splitter: Splitter, real: Quotas, top: Partition, rows: Ints, progress: float
) -> Hierarchy:
    """The whole tree, in which point i is leaf `rows[i]`.

    A cluster that the splitter's narrowed quotas leave whole is tried under the `real` ones.
    """
    order, n, above = np.concatenate(top.clusters), len(rows), parents_of(top.merges)
    lengths = np.array([len(cluster) for cluster in top.clusters])
    top_sizes = summed_up(lengths[:, None], top.merges)[:, 0]
    if real.rounded:
        counts = np.array([splitter.totals(members) for members in top.clusters])
        unfair = ~real.admit_shares(summed_up(counts, top.merges))
        unfair[: len(lengths)] = False
        for node in reversed(range(len(above))):
            if unfair[above[node]]:
                above[node] = above[above[node]]
        top_sizes[unfair] = 0
    parents, sizes = [np.empty(n, np.int64), above + n], [np.ones(n, np.int64), top_sizes]
    starts, nodes = np.cumsum(lengths) - lengths, n + np.arange(len(lengths))
    node_count, depth, bottoms = n + len(above), 0, []
    levels = max(1.0, np.log2(n / len(lengths) / splitter.quotas.smallest))
    tiers = [splitter, splitter._replace(quotas=real)][splitter.quotas is real :]
    while len(nodes):
        runs = tiers[-1].runs(lengths)
        runs[:, START], runs[:, STOP] = starts, starts + lengths
        left = _left_sizes(tiers, order, runs, depth)
        splitter.team.advance(progress * lengths.sum() / n / levels)
        whole = left == 0
        bottoms.append(np.column_stack((starts, lengths, nodes))[whole])
        starts, left, lengths = starts[~whole], left[~whole], lengths[~whole]
        parents.append(np.repeat(nodes[~whole], 2))
        starts = np.column_stack((starts, starts + left)).ravel()
        lengths = np.column_stack((left, lengths - left)).ravel()
        sizes.append(lengths)
        nodes = node_count + np.arange(len(starts))
        node_count, depth = node_count + len(starts), depth + 1
    table = np.vstack(bottoms)
    table = table[np.argsort(table[:, 0], kind="stable")]
    parents[0][rows[order]] = np.repeat(table[:, 2], table[:, 1])
    return assemble(np.concatenate(parents), np.concatenate(sizes))


def _left_sizes(tiers: list[Splitter], order: Ints, runs: Ints, depth: int) -> Ints:
    """Split the runs that can be split; the others get 0."""
    lengths = runs[:, STOP] - runs[:, START]
    large = lengths * _LARGE > len(order)
    allowances = np.where(large, _LARGE_ALLOWANCE, _SMALL_ALLOWANCE)
    most_passes = np.where(large, _PASSES, 1)
    for splitter in tiers:
        for margin in (lengths // 8, 0) if depth >= _DEEP else (0,):
            trial = runs.copy()
            trial[:, FEWEST] = np.maximum(runs[:, FEWEST], margin)
            trial[:, MOST] = np.minimum(runs[:, MOST], lengths - margin)
            pending = (runs[:, LEFT] == 0) & (trial[:, FEWEST] <= trial[:, MOST])
            pending &= lengths > splitter.quotas.piece
            for passes in np.flatnonzero(np.bincount(most_passes[pending])).tolist():
                chosen = pending & (most_passes == passes)
                batch = trial[chosen]
                splitter.split(order, batch, passes, allowances=allowances[chosen])
                runs[chosen, LEFT] = batch[:, LEFT]
    return runs[:, LEFT]
