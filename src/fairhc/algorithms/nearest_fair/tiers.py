"""Ever wider bounds, called tiers, from those that small clusters meet to the real ones."""

import numpy as np

from fairhc.algorithms.fair_sizes import count_ranges, extreme_shares, finest_size
from fairhc.measures.attributes import Attribute
from fairhc.structure.arrays import Flags, Ints

# A tier allows the shares of fair clusters up to some size. Those sizes are these multiples of the
# smallest that will do, or of _SMALL if that is more.
_MULTIPLES = (1, 2, 3, 5, 10)
_SMALL = 8


def admitted(tier: Ints, counts: Ints, sizes: Ints) -> Flags:
    """Which rows of `counts`, by colour, are clusters within the tier's bounds."""
    low_top, low_bottom, high_top, high_bottom = tier.T
    enough = counts * low_bottom >= sizes[:, None] * low_top
    not_too_many = counts * high_bottom <= sizes[:, None] * high_top
    return np.asarray((sizes >= 2) & (enough & not_too_many).all(axis=1))


def share_tiers(attributes: tuple[Attribute, ...], fair_bottoms: Ints) -> Ints:
    """The tiers as `Splitter.shares` has them, with the colours of all columns side by side.

    Every tier admits the overall shares, and the rows of counts in `fair_bottoms`.
    """
    n = len(attributes[0].codes)
    bounds = [attribute.bounds for attribute in attributes]
    sizes, fewest, most = count_ranges(bounds, np.arange(2, n + 1))
    bottom_sizes = fair_bottoms.sum(axis=1) // len(attributes)
    smallest = max(finest_size(bounds, n), _SMALL)
    largest_sizes = [multiple * smallest for multiple in _MULTIPLES]
    tiers = []
    for largest in [*largest_sizes, n]:
        small = sizes <= largest
        tier = extreme_shares(
            np.append(sizes[small], bottom_sizes),
            np.vstack((fewest[small], fair_bottoms)),
            np.vstack((most[small], fair_bottoms)),
        )
        tiers.append(tier)
    return np.array(tiers)
