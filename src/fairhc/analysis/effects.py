"""What fairness bought, beside unfair k-means, and which groups paid for it."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.k_means import Fit, KMeans
from fairhc.analysis.tree_figures import Breach, worst_breach
from fairhc.measures.attributes import Attribute
from fairhc.measures.fairness import flat_counts
from fairhc.structure.arrays import Flags, Floats, Ints

AWAY_COLUMN = "placed_away"
# Rows times clusters. Finding every nearest centre takes some seconds at this many.
_MOST_DISTANCES = 10**9


class BlindClusters(NamedTuple):
    """The clusters of k-means. The `worst` share is the one furthest outside its bounds."""

    clusters: int
    unfair_clusters: int
    worst: Breach | None


class GroupCost(NamedTuple):
    """The share of a group's rows that have a nearer centre, and their distance to their own."""

    attribute: Hashable
    label: Hashable
    placed_away: float
    mean_distance: float
    k_means_mean_distance: float | None


class Effects(NamedTuple):
    """With too many clusters, the parts that would take long are None or empty."""

    blind: BlindClusters | None
    shares: list[tuple[Floats, Floats]]
    """For each group, its share of each fair cluster and of each of k-means'."""
    away: Flags | None
    groups: list[GroupCost]


def measure_effects(
    whole: KMeans, attributes: Sequence[Attribute], ours: Fit, blind: Fit | None
) -> Effects:
    if len(ours.centres) * len(ours.labels) > _MOST_DISTANCES:
        return Effects(None, [], None, [])
    own = whole.distances(ours.centres, ours.labels)
    # A row that is as near to two centres, up to rounding, is at home in either.
    nearest = whole.distances(ours.centres, whole.nearest(ours.centres))
    away = own > nearest + 1e-9 * (nearest + 1e-9 * whole.norms)
    fits = [ours] if blind is None else [ours, blind]
    measures = [away, np.sqrt(own), *(np.sqrt(whole.distances(*fit[:2])) for fit in fits[1:])]
    costs = list(_costs(attributes, measures))
    if blind is None:
        return Effects(None, [], away, costs)
    fair, unfair = (_counts(fit, attributes) for fit in fits)
    shares = [np.vstack([each.T / each.sum(1) for each in tables]) for tables in (fair, unfair)]
    breaches = [b for mix in zip(*unfair, strict=True) if (b := worst_breach(attributes, mix))]
    worst = max(breaches, key=Breach.gap, default=None)
    judged = BlindClusters(len(unfair[0]), len(breaches), worst)
    return Effects(judged, list(zip(*shares, strict=True)), away, costs)


def _costs(attributes: Sequence[Attribute], measures: list[Floats]) -> Iterator[GroupCost]:
    for name, codes, bounds in attributes:
        means = np.array([np.bincount(codes, each) for each in measures]) / np.bincount(codes)
        for label, (away, distance, *blind) in zip(bounds.labels, means.T.tolist(), strict=True):
            yield GroupCost(name, label, away, distance, blind[0] if blind else None)


def _counts(fit: Fit, attributes: Sequence[Attribute]) -> list[Ints]:
    """For each attribute, its groups' rows (columns) in each cluster that is not empty."""
    tables = [flat_counts(fit.labels, codes, len(bounds.labels)) for _, codes, bounds in attributes]
    return [counts[counts.any(axis=1)] for counts in tables]
