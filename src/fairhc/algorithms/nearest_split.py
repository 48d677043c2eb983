"""The fair split of a cluster's counts that is nearest to a wanted one.

A class is a combination of colours, one of each protected column.
"""

from typing import NamedTuple

import numpy as np

from fairhc.kernels.compiling import step
from fairhc.structure.arrays import Ints

# With several columns, a size that suits each of them may not suit all at once.
_SIZES_TRIED = 8


class Splitter(NamedTuple):
    """The bounds, and room to work in.

    `colors[kind]` are a class's colours, numbered through all columns; `column_ends` says where
    each column's numbers end. `shares[tier, color]` is the lower and the upper bound, each as a
    numerator and a denominator. `total`, `wanted`, `side` and `trial` count classes, and the rest
    count colours.
    """

    colors: Ints
    column_ends: Ints
    shares: Ints
    total: Ints
    wanted: Ints
    side: Ints
    trial: Ints
    color_total: Ints
    color_wanted: Ints
    color_trial: Ints
    lows: Ints
    highs: Ints


def splitter_for(colors: Ints, column_ends: Ints, shares: Ints) -> Splitter:
    by_class = np.zeros((4, len(colors)), dtype=np.int64)
    by_color = np.zeros((5, column_ends[-1]), dtype=np.int64)
    return Splitter(colors, column_ends, shares, *by_class, *by_color)


@step
def narrowest_tier(s: Splitter, counts: Ints) -> int:
    """The first tier whose bounds admit these fair counts."""
    size = _count_colors(s, counts, s.color_trial)
    tier, color = 0, 0
    while color < len(s.lows) and tier < len(s.shares) - 1:
        count, shares = s.color_trial[color], s.shares[tier, color]
        color += 1
        if count * shares[1] < size * shares[0] or count * shares[3] > size * shares[2]:
            tier, color = tier + 1, 0
    return tier


@step
def nearest_split(s: Splitter, tier: int, strain: float, limit: float) -> bool:
    """Set `side` so that it and the rest of `total` are fair, if that costs at most `limit`.

    The cost is `distance`. With one column, the split is the nearest there is.
    """
    size = _count_colors(s, s.total, s.color_total)
    aim = _count_colors(s, s.wanted, s.color_wanted)
    middle, found = min(max(aim, 2), size - 2), False
    tried, tried_turn = -1.0, 0
    for _ in range(_SIZES_TRIED if size >= 4 else 0):
        least, least_turn, least_size = np.inf, 0, 0
        for turn in range(2 * max(middle - 2, size - 2 - middle) + 1):
            part = middle + (turn + 1) // 2 if turn % 2 else middle - turn // 2
            if 2 <= part <= size - 2:
                resized = strain * (part - aim) ** 2
                if abs(part - aim) + resized > min(least, limit):
                    break
                cost = resized + _fewest_moves(s, tier, size, part)
                if cost < least and (cost > tried or (cost == tried and turn > tried_turn)):
                    least, least_turn, least_size = cost, turn, part
        if not least_size or least > limit:
            break
        tried, tried_turn = least, least_turn
        _set_ranges(s, tier, size, least_size)
        if _reach_ranges(s, size, least_size):
            cost = distance(s.trial, s.wanted, strain)
            if cost < limit or (cost == limit and not found):
                limit, found = cost, True
                for kind in range(len(s.side)):
                    s.side[kind] = s.trial[kind]
            if cost <= least:
                break
    return found


@step
def distance(counts: Ints, wanted: Ints, strain: float) -> float:
    """The points that must come or go, plus `strain` times the squared change of size."""
    moved, grown = 0, 0
    for kind in range(len(counts)):
        moved += abs(counts[kind] - wanted[kind])
        grown += counts[kind] - wanted[kind]
    return moved + strain * grown**2


@step
def _count_colors(s: Splitter, by_class: Ints, by_color: Ints) -> int:
    for color in range(len(by_color)):
        by_color[color] = 0
    size = 0
    for kind in range(len(by_class)):
        size += by_class[kind]
        for column in range(len(s.column_ends)):
            by_color[s.colors[kind, column]] += by_class[kind]
    return size


@step
def _set_ranges(s: Splitter, tier: int, size: int, part: int) -> bool:
    """The counts that leave both a side of `part` points and the rest within the bounds."""
    rest = size - part
    for color in range(len(s.lows)):
        count, shares = s.color_total[color], s.shares[tier, color]
        fewest, most = -(-part * shares[0] // shares[1]), part * shares[2] // shares[3]
        s.lows[color] = max(fewest, count - rest * shares[2] // shares[3])
        s.highs[color] = min(most, count + -rest * shares[0] // shares[1])
        if s.lows[color] > s.highs[color]:
            return False
    return True


@step
def _fewest_moves(s: Splitter, tier: int, size: int, part: int) -> float:
    """What the most demanding column needs for a side of `part` points."""
    if not _set_ranges(s, tier, size, part):
        return np.inf
    most, start = 0, 0
    for column in range(len(s.column_ends)):
        low, high, kept, moved = 0, 0, 0, 0
        for color in range(start, s.column_ends[column]):
            count = min(max(s.color_wanted[color], s.lows[color]), s.highs[color])
            low, high, kept = low + s.lows[color], high + s.highs[color], kept + count
            moved += abs(count - s.color_wanted[color])
        if not low <= part <= high:
            return np.inf
        most, start = max(most, moved + abs(part - kept)), s.column_ends[column]
    return float(most)


@step
def _reach_ranges(s: Splitter, size: int, part: int) -> bool:
    """From `wanted`, add, drop or else swap the points that bring `trial` nearest the ranges."""
    kinds = len(s.trial)
    for kind in range(kinds):
        s.trial[kind] = min(max(s.wanted[kind], 0), s.total[kind])
    held = _count_colors(s, s.trial, s.color_trial)
    while True:
        best, best_lag, added, dropped = 0, 0.0, -1, -1
        for move in range(2 * kinds):
            kind, change = move // 2, 1 - 2 * (move % 2)
            if 0 <= s.trial[kind] + change <= s.total[kind]:
                gain = 2 * _gain(s, kind, change) + abs(held - part) - abs(held + change - part)
                # Of equal moves, take the one that leaves the side most like the whole.
                lag = change * (part / size - (s.trial[kind] + change / 2) / s.total[kind])
                if gain > best or (gain == best > 0 and lag > best_lag):
                    best, best_lag = gain, lag
                    added, dropped = (kind, -1) if change > 0 else (-1, kind)
        if not best:
            outside = held != part
            for color in range(len(s.lows)):
                outside |= not s.lows[color] <= s.color_trial[color] <= s.highs[color]
            if not outside:
                return True
            for kind in range(kinds):
                if s.trial[kind] < s.total[kind]:
                    first = _gain(s, kind, 1)
                    _move(s, kind, 1)
                    for other in range(kinds):
                        gain = first + _gain(s, other, -1) if s.trial[other] else 0
                        if gain > best:
                            best, added, dropped = gain, kind, other
                    _move(s, kind, -1)
            if not best:
                return False
        held += _move(s, added, 1) + _move(s, dropped, -1)


@step
def _gain(s: Splitter, kind: int, change: int) -> int:
    """How much nearer to their ranges a point of this class takes its colours."""
    gain = 0
    for column in range(len(s.column_ends)):
        color = s.colors[kind, column]
        count, low, high = s.color_trial[color], s.lows[color], s.highs[color]
        gain += max(low - count, 0, count - high)
        gain -= max(low - count - change, 0, count + change - high)
    return gain


@step
def _move(s: Splitter, kind: int, change: int) -> int:
    if kind < 0:
        return 0
    s.trial[kind] += change
    for column in range(len(s.column_ends)):
        s.color_trial[s.colors[kind, column]] += change
    return change
