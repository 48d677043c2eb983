"""The fair split of a cluster's counts that is nearest to a wanted one.

A *class* is a combination of colours, one of each protected column; the code calls it a `kind`.
A *tier* is one of several sets of bounds, numbered from the narrowest to the real ones.
"""

from typing import NamedTuple

import numpy as np

from fairhc.kernels.compiling import step
from fairhc.structure.arrays import Ints

# The last axis of `Splitter.shares`: the lower and the upper bound, each as a fraction.
LOW_TOP, LOW_BOTTOM, HIGH_TOP, HIGH_BOTTOM = range(4)
# With several columns, a size that suits each of them may not suit all at once.
_SIZES_TRIED = 8
_NO_KIND = -1


class Splitter(NamedTuple):
    """The bounds, and room to work in. The caller sets `total` and `wanted`, and reads `side`."""

    colors: Ints  # class by column: its colour there, numbered through all columns
    column_ends: Ints  # by column, where its colours' numbers end
    shares: Ints  # tier by colour by the four terms of its bounds
    total: Ints  # by class, the cluster's counts
    wanted: Ints  # by class, the counts wanted for one side
    side: Ints  # by class, the best counts found
    trial: Ints  # by class, the counts being tried
    color_total: Ints  # the same three, by colour
    color_wanted: Ints
    color_trial: Ints
    lows: Ints  # by colour, the range allowed for the size being tried
    highs: Ints


def splitter_for(colors: Ints, column_ends: Ints, shares: Ints) -> Splitter:
    """A splitter for these classes and bounds, with empty room to work in."""
    by_class = np.zeros((4, len(colors)), dtype=np.int64)
    by_color = np.zeros((5, column_ends[-1]), dtype=np.int64)
    return Splitter(colors, column_ends, shares, *by_class, *by_color)


@step
def narrowest_tier(splitter: Splitter, counts: Ints) -> int:
    """The first tier whose bounds admit these counts by class, which must be fair."""
    size = _count_colors(splitter, counts, splitter.color_trial)
    last = len(splitter.shares) - 1
    for tier in range(last):
        if _admits(splitter.shares[tier], splitter.color_trial, size):
            return tier
    return last


@step
def _admits(shares: Ints, counts: Ints, size: int) -> bool:
    for color in range(len(counts)):
        too_few = counts[color] * shares[color, LOW_BOTTOM] < size * shares[color, LOW_TOP]
        too_many = counts[color] * shares[color, HIGH_BOTTOM] > size * shares[color, HIGH_TOP]
        if too_few or too_many:
            return False
    return True


@step
def nearest_split(splitter: Splitter, tier: int, strain: float, limit: float) -> bool:
    """Set `side` so that it and the rest of `total` are fair, if that costs at most `limit`.

    The cost is the `distance` from `wanted`. Sizes are tried in the order of a lower bound on it.
    With one column that bound is exact, so the split is the nearest there is.
    """
    size = _count_colors(splitter, splitter.total, splitter.color_total)
    aim = _count_colors(splitter, splitter.wanted, splitter.color_wanted)
    if size < 4:
        return False
    found = False
    bound = -1.0
    turn = 0
    for _ in range(_SIZES_TRIED):
        part, bound, turn = _next_size(splitter, tier, size, aim, strain, limit, bound, turn)
        if not part or bound > limit:
            break
        _set_ranges(splitter, tier, size, part)
        if _reach_ranges(splitter, size, part):
            cost = distance(splitter.trial, splitter.wanted, strain)
            if cost < limit or (cost == limit and not found):
                limit = cost
                found = True
                for kind in range(len(splitter.side)):
                    splitter.side[kind] = splitter.trial[kind]
            if cost <= bound:
                break
    return found


@step
def _next_size(
    splitter: Splitter,
    tier: int,
    size: int,
    aim: int,
    strain: float,
    limit: float,
    last_bound: float,
    last_turn: int,
) -> tuple[int, float, int]:
    """The side's size that comes after the last one tried, with its bound and turn; or size 0.

    Sizes take turns going outwards from `aim`, and are ranked by bound and then by turn.
    """
    middle = min(max(aim, 2), size - 2)
    best_part = 0
    best_bound = np.inf
    best_turn = 0
    for turn in range(2 * max(middle - 2, size - 2 - middle) + 1):
        part = middle + (turn + 1) // 2 if turn % 2 else middle - turn // 2
        if not 2 <= part <= size - 2:
            continue
        resizing = strain * (part - aim) ** 2
        # The change of size alone costs this much, and it only grows from here on.
        if abs(part - aim) + resizing > min(best_bound, limit):
            break
        bound = resizing + _fewest_moves(splitter, tier, size, part)
        untried = bound > last_bound or (bound == last_bound and turn > last_turn)
        if untried and bound < best_bound:
            best_part = part
            best_bound = bound
            best_turn = turn
    return best_part, best_bound, best_turn


@step
def distance(counts: Ints, wanted: Ints, strain: float) -> float:
    """The points that must come or go, plus `strain` times the squared change of size."""
    moved = 0
    grown = 0
    for kind in range(len(counts)):
        change = counts[kind] - wanted[kind]
        moved += abs(change)
        grown += change
    return moved + strain * grown**2


@step
def _count_colors(splitter: Splitter, by_class: Ints, by_color: Ints) -> int:
    """Fill `by_color` from `by_class`, and return the number of points."""
    for color in range(len(by_color)):
        by_color[color] = 0
    size = 0
    for kind in range(len(by_class)):
        size += by_class[kind]
        for column in range(len(splitter.column_ends)):
            by_color[splitter.colors[kind, column]] += by_class[kind]
    return size


@step
def _set_ranges(splitter: Splitter, tier: int, size: int, part: int) -> bool:
    """Set the counts that leave a side of `part` points, and the rest, within the bounds."""
    rest = size - part
    for color in range(len(splitter.lows)):
        count = splitter.color_total[color]
        low_top, low_bottom, high_top, high_bottom = _terms(splitter.shares, tier, color)
        fewest = -(-part * low_top // low_bottom)
        most = part * high_top // high_bottom
        fewest_in_rest = -(-rest * low_top // low_bottom)
        most_in_rest = rest * high_top // high_bottom
        low = max(fewest, count - most_in_rest)
        high = min(most, count - fewest_in_rest)
        if low > high:
            return False
        splitter.lows[color] = low
        splitter.highs[color] = high
    return True


@step
def _terms(shares: Ints, tier: int, color: int) -> tuple[int, int, int, int]:
    terms = shares[tier, color]
    return terms[LOW_TOP], terms[LOW_BOTTOM], terms[HIGH_TOP], terms[HIGH_BOTTOM]


@step
def _fewest_moves(splitter: Splitter, tier: int, size: int, part: int) -> float:
    """How many points the most demanding column must move for a side of `part` points."""
    if not _set_ranges(splitter, tier, size, part):
        return np.inf
    most = 0
    start = 0
    for column in range(len(splitter.column_ends)):
        end = splitter.column_ends[column]
        low_sum = high_sum = kept = moved = 0
        for color in range(start, end):
            low = splitter.lows[color]
            high = splitter.highs[color]
            wanted = splitter.color_wanted[color]
            count = min(max(wanted, low), high)
            low_sum += low
            high_sum += high
            kept += count
            moved += abs(count - wanted)
        if not low_sum <= part <= high_sum:
            return np.inf
        most = max(most, moved + abs(part - kept))
        start = end
    return float(most)


@step
def _reach_ranges(splitter: Splitter, size: int, part: int) -> bool:
    """From `wanted`, add, drop or else swap points until `trial` is in range, if it gets there."""
    for kind in range(len(splitter.trial)):
        splitter.trial[kind] = min(max(splitter.wanted[kind], 0), splitter.total[kind])
    held = _count_colors(splitter, splitter.trial, splitter.color_trial)
    while True:
        kind, change = _best_single_move(splitter, size, part, held)
        if kind != _NO_KIND:
            _move(splitter, kind, change)
            held += change
        elif held == part and _in_range(splitter):
            return True
        elif not _make_best_swap(splitter):
            return False


@step
def _best_single_move(splitter: Splitter, size: int, part: int, held: int) -> tuple[int, int]:
    """The class to add (1) or drop (-1) a point of, for most gain; _NO_KIND if none gains."""
    best_kind = _NO_KIND
    best_change = 0
    best_gain = 0
    best_lag = 0.0
    for kind in range(len(splitter.trial)):
        count = splitter.trial[kind]
        total = splitter.total[kind]
        for change in range(1, -2, -2):
            if not 0 <= count + change <= total:
                continue
            # A step towards a colour's range counts twice as much as one towards the size.
            gain = 2 * _gain(splitter, kind, change) + abs(held - part) - abs(held + change - part)
            # Of equal moves, take the one that leaves the side most like the whole.
            lag = change * (part / size - (count + change / 2) / total)
            if gain > best_gain or (gain == best_gain > 0 and lag > best_lag):
                best_kind = kind
                best_change = change
                best_gain = gain
                best_lag = lag
    return best_kind, best_change


@step
def _in_range(splitter: Splitter) -> bool:
    for color in range(len(splitter.lows)):
        if not splitter.lows[color] <= splitter.color_trial[color] <= splitter.highs[color]:
            return False
    return True


@step
def _make_best_swap(splitter: Splitter) -> bool:
    """Add a point of one class and drop one of another, if any such pair gains."""
    added = dropped = _NO_KIND
    best_gain = 0
    for kind in range(len(splitter.trial)):
        if splitter.trial[kind] == splitter.total[kind]:
            continue
        from_adding = _gain(splitter, kind, 1)
        _move(splitter, kind, 1)
        for other in range(len(splitter.trial)):
            gain = from_adding + _gain(splitter, other, -1)
            if splitter.trial[other] and gain > best_gain:
                added = kind
                dropped = other
                best_gain = gain
        _move(splitter, kind, -1)
    if best_gain:
        _move(splitter, added, 1)
        _move(splitter, dropped, -1)
    return best_gain > 0


@step
def _gain(splitter: Splitter, kind: int, change: int) -> int:
    """How much nearer to their ranges `change` more points of a class take its colours."""
    gain = 0
    for column in range(len(splitter.column_ends)):
        color = splitter.colors[kind, column]
        count = splitter.color_trial[color]
        low = splitter.lows[color]
        high = splitter.highs[color]
        gain += max(low - count, 0, count - high)
        gain -= max(low - count - change, 0, count + change - high)
    return gain


@step
def _move(splitter: Splitter, kind: int, change: int) -> None:
    splitter.trial[kind] += change
    for column in range(len(splitter.column_ends)):
        splitter.color_trial[splitter.colors[kind, column]] += change
