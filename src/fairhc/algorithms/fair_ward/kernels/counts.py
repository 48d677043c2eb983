"""How many points of each class go to the left side of a fair split.

A class is a combination of labels, one of each protected column. Its points are sorted by a key,
and the left side takes the lowest, so a split is just a count for each class.
"""

from typing import NamedTuple

import numpy as np

from fairhc.kernels.compiling import step
from fairhc.structure.arrays import Floats, Ints

# The columns of a run: its place in the order, its left side's size, the range allowed for
# that, and how many flat clusters each side must be able to hold.
START, STOP, LEFT, FEWEST, MOST, LEFT_PARTS, RIGHT_PARTS = range(7)
# The columns of `SplitRules.labels`. A bound is a fraction whose terms are at most the number of
# points, for which a float division rounds exactly as whole numbers would.
LOW_TOP, LOW_BOTTOM, HIGH_TOP, HIGH_BOTTOM, LOW_ROOM, HIGH_ROOM, LEAST, ENDS_COLUMN = range(8)
ROUNDED_DOWN, ROUNDED_UP = range(8, 10)
# The rows of `Tally.classes` and of `Tally.labels`.
FIRST, TOTAL, TAKEN, BEST, CHOSEN = range(N_CLASS_ROWS := 5)
HAVE, COUNT, LOW, HIGH = range(N_LABEL_ROWS := 4)

# A cautious split leaves each side this share of the whole's distance to a bound, or if that is
# less, the label's ROOM and most of a point.
_KEPT, _SPARE = 0.6, 0.7
# Sizes tried between two points of the grid before giving up on that stretch.
# Facets can allow as few sizes as one in each small cluster's worth.
_TRIES, _TRIES_WITH_FACETS = 4, 32


class SplitRules(NamedTuple):
    """Each class's labels, each label's bounds, and the exchanges (from, to, from, to) to try.

    With three classes there may be `facets`, whose products with a side's counts must be 0 or more.
    """

    labels_of: Ints
    labels: Floats
    moves: Ints
    facets: Floats


class Tally(NamedTuple):
    """Working counts for one run, and the running sums of its sorted keys."""

    classes: Ints
    labels: Floats
    sums: Floats


@step
def _admits_size(rules: SplitRules, tally: Tally, run: Ints, size: int, cautious: bool) -> bool:
    """Set each label's range for a left side of `size`, and say whether that leaves any split."""
    n, table, labels = run[STOP] - run[START], rules.labels, tally.labels
    low_sum = high_sum = 0.0
    for label in range(len(table)):
        have = labels[HAVE, label]
        low, high = 0.0, have
        for side in range(2):
            points, parts = n - size if side else size, run[LEFT_PARTS + side]
            fewest = points * table[label, LOW_TOP] / table[label, LOW_BOTTOM]
            most = points * table[label, HIGH_TOP] / table[label, HIGH_BOTTOM]
            if cautious:
                even = have * points / n
                if fewest > 0.0 and not table[label, ROUNDED_DOWN]:
                    fewest += min(_KEPT * (even - fewest), points * table[label, LOW_ROOM] + _SPARE)
                if most < points and not table[label, ROUNDED_UP]:
                    most -= min(_KEPT * (most - even), points * table[label, HIGH_ROOM] + _SPARE)
            fewest = np.floor(fewest) if table[label, ROUNDED_DOWN] else np.ceil(fewest)
            most = np.ceil(most) if table[label, ROUNDED_UP] else np.floor(most)
            fewest = max(fewest, parts * table[label, LEAST])
            low = max(low, have - most if side else fewest)
            high = min(high, have - fewest if side else most)
        if low > high:
            return False
        labels[LOW, label], labels[HIGH, label] = low, high
        low_sum += low
        high_sum += high
        if table[label, ENDS_COLUMN]:
            if low_sum > size or high_sum < size:
                return False
            low_sum = high_sum = 0.0
    return True


@step
def _take(rules: SplitRules, tally: Tally, own: int, amount: int) -> float:
    """Give the left side more of a class. Returns the change in how far it is out of range."""
    tally.classes[TAKEN, own] += amount
    change, labels = 0.0, tally.labels
    for column in range(rules.labels_of.shape[1]):
        label = rules.labels_of[own, column]
        low, high, count = labels[LOW, label], labels[HIGH, label], labels[COUNT, label]
        change -= max(max(low - count, count - high), 0.0)
        count += amount
        change += max(max(low - count, count - high), 0.0)
        labels[COUNT, label] = count
    return change


@step
def _exchange(rules: SplitRules, tally: Tally, n: int, size: int, noise: float) -> bool:
    """Make the counts add up to `size`, then exchange until they are in range at least cost.

    With one protected column the costs are convex on a box, so this ends at the optimum.
    """
    classes, labels, sums, moves = tally.classes, tally.labels, tally.sums, rules.moves
    taken = 0
    for own in range(classes.shape[1]):
        taken += classes[TAKEN, own]
    missing, room = size - taken, n - taken if size > taken else taken
    stride = max(1, abs(missing) // 2)
    for own in range(classes.shape[1]):
        free = classes[TOTAL, own] - classes[TAKEN, own] if size > taken else classes[TAKEN, own]
        if free:
            amount = int(np.floor(missing * free / room + 0.5))
            _take(rules, tally, own, amount)
            missing -= amount
            room -= free
    excess = 0.0
    for label in range(labels.shape[1]):
        count = labels[COUNT, label]
        excess += max(max(labels[LOW, label] - count, count - labels[HIGH, label]), 0.0)

    while stride:
        moved = False
        for move in range(len(moves)):
            length, cost = 2 if moves[move, 2] < 0 else 4, 0.0
            for place in range(length):
                own = moves[move, place]
                now = classes[TAKEN, own]
                then = now + (stride if place & 1 else -stride)
                if then < 0 or then > classes[TOTAL, own]:
                    cost = np.inf
                    break
                cost += sums[classes[FIRST, own] + then] - sums[classes[FIRST, own] + now]
            if cost == np.inf or (excess == 0.0 and cost >= -noise):
                continue
            change, amount = 0.0, stride
            for _ in range(2):
                for place in range(length):
                    change += _take(
                        rules, tally, moves[move, place], amount if place & 1 else -amount
                    )
                if amount > 0 and (change < 0.0 or (change == 0.0 and cost < -noise)):
                    excess += change
                    moved = True
                    break
                amount = -stride
        if not moved:
            stride = (stride + 2) // 4
    return excess == 0.0


@step
def _second_range(
    facets: Floats, classes: Ints, labels: Floats, size: int, first: int
) -> tuple[int, int]:
    """How many of the second of three classes the left side may take, with `first` of the first."""
    low = max(labels[LOW, 1], size - first - labels[HIGH, 2])
    high = min(labels[HIGH, 1], size - first - labels[LOW, 2])
    for facet in range(len(facets)):
        if low > high:
            break
        a, b, c = facets[facet, 0], facets[facet, 1], facets[facet, 2]
        left = a * first + c * (size - first)
        right = a * classes[TOTAL, 0] + b * classes[TOTAL, 1] + c * classes[TOTAL, 2] - left
        if b != c:
            one, other = -left / (b - c), right / (b - c)
            low, high = max(low, np.ceil(min(one, other))), min(high, np.floor(max(one, other)))
        if left + right < 0.0 or (b == c and min(left, right) < 0.0):
            high = -1.0
    return int(low), int(high)


@step
def _meet_facets(rules: SplitRules, tally: Tally, size: int) -> bool:
    """Move the counts, which are the best in their ranges, to the best within the facets too.

    The first count is tried on ever finer grids, the last of them around its even share if the
    others found nothing. The second stays as near as it may to where it was.
    """
    classes, labels, sums, facets = tally.classes, tally.labels, tally.sums, rules.facets
    inside = True
    for facet in range(len(facets)):
        left = right = 0.0
        for own in range(3):
            left += facets[facet, own] * classes[TAKEN, own]
            right += facets[facet, own] * (classes[TOTAL, own] - classes[TAKEN, own])
        inside &= min(left, right) >= 0.0
    if inside:
        return True
    n = classes[TOTAL, 0] + classes[TOTAL, 1] + classes[TOTAL, 2]
    best, best_first, best_second = np.inf, classes[TOTAL, 0] * size // n, 0
    lowest, highest = int(labels[LOW, 0]), int(labels[HIGH, 0])
    stride = (highest - lowest) // 8 + 1
    while stride:
        for start in range(lowest, highest + 1, stride):
            for first in range(start, min(start + min(stride, _TRIES_WITH_FACETS), highest + 1)):
                low, high = _second_range(facets, classes, labels, size, first)
                if low <= high:
                    second = classes[TAKEN, 1] + (classes[TAKEN, 0] - first) // 2
                    second = min(max(second, low), high)
                    cost = sums[classes[FIRST, 0] + first] + sums[classes[FIRST, 1] + second]
                    cost += sums[classes[FIRST, 2] + size - first - second]
                    if cost < best:
                        best, best_first, best_second = cost, first, second
                    break
        lowest, highest = max(lowest, best_first - stride), min(highest, best_first + stride)
        stride = (stride + 2) // 4
    if best == np.inf:
        return False
    for own in range(3):
        wanted = (best_first, best_second, size - best_first - best_second)[own]
        classes[TAKEN, own] = labels[COUNT, own] = wanted
    return True


@step
def best_counts(
    rules: SplitRules, tally: Tally, run: Ints, centred: bool, cautious: bool, noise: float
) -> float:
    """Fill the row BEST, and return its gain, or minus infinity if no fair split was found.

    With `centred` keys, the gain is the fall in their sum of squares. Otherwise it is minus the
    left side's sum. Sizes are tried on a grid that is finest at the ends, then on finer ones
    around the best. Of equal gains, the one whose size is nearest the run's LEFT wins.
    """
    classes, n = tally.classes, run[STOP] - run[START]
    aim = run[LEFT] if run[LEFT] or not centred else n // 2
    best, best_size = -np.inf, -1
    first, last, fineness = run[FEWEST], run[MOST], 3
    while True:
        size = first
        while size <= last:
            end = min(last + 1, size + max(1, min(size, n - size) // fineness))
            tries = _TRIES_WITH_FACETS if len(rules.facets) else _TRIES
            while size < end and tries:
                if _admits_size(rules, tally, run, size, cautious):
                    tries -= 1
                    if _exchange(rules, tally, n, size, noise) and _meet_facets(rules, tally, size):
                        tries, total = 0, 0.0
                        for own in range(classes.shape[1]):
                            at = classes[FIRST, own]
                            total += tally.sums[at + classes[TAKEN, own]] - tally.sums[at]
                        gain = total * total * n / (size * (n - size)) if centred else -total
                        tie = 1e-12 * gain if centred else noise
                        nearer = abs(size - aim) < abs(best_size - aim)
                        if gain > best + tie or (gain >= best - tie and nearer):
                            best, best_size = gain, size
                            for own in range(classes.shape[1]):
                                classes[BEST, own] = classes[TAKEN, own]
                size += 1
            size = end
        reach = min(best_size, n - best_size) // fineness
        if reach <= 1:
            return best
        first = max(run[FEWEST], best_size - reach - reach // 2)
        last = min(run[MOST], best_size + reach + reach // 2)
        fineness *= 4


@step
def count_classes(classes: Ints, members: Ints, labels_of: Ints, tally: Tally) -> None:
    """Start the tally of a run, with nothing on its left side."""
    counts, labels = tally.classes, tally.labels
    for own in range(counts.shape[1]):
        counts[TOTAL, own] = counts[TAKEN, own] = 0
    for label in range(labels.shape[1]):
        labels[HAVE, label] = labels[COUNT, label] = 0.0
    for place in range(len(members)):
        counts[TOTAL, classes[members[place]]] += 1
    end = 0
    for own in range(counts.shape[1]):
        counts[FIRST, own] = end
        end += counts[TOTAL, own]
        for column in range(labels_of.shape[1]):
            labels[HAVE, labels_of[own, column]] += counts[TOTAL, own]


@step
def left_first(members: Ints, points: Ints, counts: Ints) -> int:
    """Write the sorted points back with the CHOSEN ones first, and return how many those are."""
    place = 0
    for own in range(counts.shape[1]):
        for rank in range(counts[CHOSEN, own]):
            members[place] = points[1, counts[FIRST, own] + rank]
            place += 1
    size = place
    for own in range(counts.shape[1]):
        for rank in range(counts[CHOSEN, own], counts[TOTAL, own]):
            members[place] = points[1, counts[FIRST, own] + rank]
            place += 1
    return size
