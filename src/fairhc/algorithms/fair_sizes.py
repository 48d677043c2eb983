"""Which sizes of cluster the bounds allow, and a warning when those are all large."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from fairhc.errors import FairHCWarning
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import Bounds
from fairhc.structure.arrays import Ints

# A warning is due when clusters must be this large, and this few of them fit.
_HUGE_CLUSTER, _FEW_CLUSTERS = 20, 10
# Clusters this large hide most of the structure, however many there are.
_ALWAYS_HUGE = 500
_CELLS_AT_ONCE = 2**20


def count_ranges(bounds: Sequence[Bounds], sizes: Ints) -> tuple[Ints, Ints, Ints]:
    """The `sizes` at which each column can be fair, and each label's fewest and most points."""
    possible, lows, highs = np.ones(len(sizes), dtype=bool), [], []
    for each in bounds:
        fewest, most = each.count_limits(sizes)
        lows.append(np.maximum(fewest, (sizes - most.sum(axis=1))[:, None] + most))
        highs.append(np.minimum(most, (sizes - fewest.sum(axis=1))[:, None] + fewest))
        possible &= (lows[-1] <= highs[-1]).all(axis=1)
    return sizes[possible], np.hstack(lows)[possible], np.hstack(highs)[possible]


def first_fair_sizes(bounds: Sequence[Bounds], start: int, stop: int, count: int) -> list[int]:
    """The first `count` fair sizes from `start` to `stop`, both included, up or down."""
    found: list[int] = []
    sizes = range(start, stop + 1) if start <= stop else range(start, stop - 1, -1)
    length, longest = 64, max(64, _CELLS_AT_ONCE // sum(len(each.labels) for each in bounds))
    while sizes and len(found) < count:
        found += count_ranges(bounds, np.array(sizes[:length]))[0].tolist()
        sizes, length = sizes[length:], min(4 * length, longest)
    return found[:count]


def smallest_fair_size(bounds: Sequence[Bounds], lowest: int, highest: int) -> int:
    """The first fair size from `lowest` to `highest`, or else one above both."""
    found = first_fair_sizes(bounds, lowest, highest, 1) if lowest <= highest else []
    return found[0] if found else max(lowest, highest) + 1


def warn_if_coarse(attributes: Sequence[Attribute], stacklevel: int = 3) -> None:
    """Say so if the bounds leave only large clusters, and name the colour that causes it."""
    n = len(attributes[0].codes)
    for name, _, bounds in attributes:
        if message := _rare_color(bounds, n, f" of {name!r}" if len(attributes) > 1 else ""):
            break
    else:
        smallest = smallest_fair_size([each.bounds for each in attributes], min(2, n), n)
        if not _too_coarse(smallest, n):
            return
        message = (
            f"No cluster of fewer than {smallest:,} points can meet these bounds, so there can be "
            f"at most {n // smallest} bottom clusters. Lower the parity, widen the bounds, or "
            "merge colours."
        )
    warnings.warn(message, FairHCWarning, stacklevel=stacklevel)


def _rare_color(bounds: Bounds, n: int, column: str) -> str | None:
    rarest_first = sorted(zip(*bounds, strict=True), key=lambda row: row[1])
    for label, share, low, _ in rarest_first:
        count = int(share * n)
        if low > 0 and _too_coarse(n / count, n):
            return (
                f"Colour {label!r}{column} has only {count:,} of {n:,} points and every cluster "
                f"needs one, so there can be at most {count:,} bottom clusters, of "
                f"{n / count:,.0f} points on average. Merge it with another colour, give it a "
                "lower bound of 0 and a higher upper bound, or leave its points out."
            )
    for label, share, _, high in rarest_first:
        if _too_coarse(size := math.ceil(1 / high), n):
            return (
                f"Colour {label!r}{column} has only {int(share * n):,} of {n:,} points and may "
                f"make up at most {float(high):.2%} of a cluster, so any cluster that holds one "
                f"has at least {size:,} points. Merge it with another colour, give it a higher "
                "upper bound, or leave its points out."
            )
    return None


def _too_coarse(size: float, n: int) -> bool:
    return size >= _ALWAYS_HUGE or (size >= _HUGE_CLUSTER and n <= _FEW_CLUSTERS * size)
