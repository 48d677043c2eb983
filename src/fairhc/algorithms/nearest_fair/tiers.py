"""Bounds narrowed to the shares that small clusters can have.

A cluster at the edge of the real bounds divides only into large pieces, so using all the slack at
the top would leave large flat clusters below.
"""

from typing import NamedTuple

import numpy as np

from fairhc.measures.attributes import Attribute
from fairhc.structure.arrays import Flags, Ints

# The first tier's clusters may have this many points, and the next tiers' these multiples of it.
_SMALL, _MULTIPLES = 8, (1, 2, 3, 5, 10)


class Tiers(NamedTuple):
    """From the narrowest to the real bounds, with the colours of all columns side by side.

    `shares[tier, color]` is the lower and the upper bound, each as a numerator and a denominator.
    A cluster on a tier's edge divides into pieces of about `pieces[tier]` points.
    """

    shares: Ints
    pieces: Ints

    def distinct(self) -> "Tiers":
        new = np.append(True, np.diff(self.shares, axis=0).any(axis=(1, 2)))
        return Tiers(self.shares[new], self.pieces[new])

    def admit(self, tier: int, counts: Ints, sizes: Ints) -> Flags:
        low, per_low, high, per_high = self.shares[tier].T
        above, below = (
            counts * per_low - sizes[:, None] * low,
            sizes[:, None] * high - counts * per_high,
        )
        return np.asarray((sizes >= 2) & (np.minimum(above, below) >= 0).all(axis=1))


def share_tiers(attributes: tuple[Attribute, ...], fair_bottoms: Ints) -> Tiers:
    """Every tier admits the overall shares, and the rows of counts in `fair_bottoms`."""
    n = len(attributes[0].codes)
    sizes = np.arange(2, n + 1)
    ranges = [_count_ranges(attribute, sizes) for attribute in attributes]
    lows, highs = (np.hstack(columns) for columns in zip(*ranges, strict=True))
    possible = (lows <= highs).all(axis=1)
    sizes, lows, highs = sizes[possible], lows[possible], highs[possible]

    # Division keeps order, and tells apart any two shares of at most 2²⁶ points.
    overall = np.concatenate([np.bincount(attribute.codes) for attribute in attributes]) / n
    reached = lows / sizes[:, None] <= overall, highs / sizes[:, None] >= overall
    finest = sizes[np.hstack(reached).argmax(axis=0).max()]
    colors, bottom_sizes = np.arange(len(overall)), fair_bottoms.sum(axis=1) // len(attributes)
    tiers = np.empty((len(_MULTIPLES) + 1, len(overall), 4), dtype=np.int64)
    for tier, largest in zip(
        tiers, [*np.multiply(_MULTIPLES, max(finest, _SMALL)), n], strict=True
    ):
        small = sizes <= largest
        totals = np.append(sizes[small], bottom_sizes)
        for place, limits, extreme in ((0, lows, np.argmin), (2, highs, np.argmax)):
            counts = np.vstack((limits[small], fair_bottoms))
            rows = extreme(counts / totals[:, None], axis=0)
            tier[:, place], tier[:, place + 1] = counts[rows, colors], totals[rows]
    return Tiers(tiers, np.maximum.accumulate(tiers[:, :, 1::2].max(axis=(1, 2))))


def _count_ranges(attribute: Attribute, sizes: Ints) -> tuple[Ints, Ints]:
    """The counts that each colour can have at each size, given the other colours' bounds."""
    fewest, most = attribute.bounds.count_limits(sizes)
    lows = np.maximum(fewest, (sizes - most.sum(axis=1))[:, None] + most)
    return lows, np.minimum(most, (sizes - fewest.sum(axis=1))[:, None] + fewest)
