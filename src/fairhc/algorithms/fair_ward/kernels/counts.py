"""How many points of each class go to the left side of a fair split. `tally` names the tables."""

import numpy as np

from fairhc.algorithms.fair_ward.kernels.tally import (
    BEST,
    COUNT,
    ENDS_COLUMN,
    FEWEST,
    FIRST,
    HAVE,
    HIGH,
    HIGH_BOTTOM,
    HIGH_ROOM,
    HIGH_TOP,
    LEAST,
    LEFT,
    LEFT_PARTS,
    LOW,
    LOW_BOTTOM,
    LOW_ROOM,
    LOW_TOP,
    MOST,
    RIGHT_PARTS,
    ROUNDED_DOWN,
    ROUNDED_UP,
    START,
    STOP,
    TAKEN,
    TOTAL,
    SplitRules,
    Tally,
)
from fairhc.kernels.compiling import step
from fairhc.structure.arrays import Floats, Ints

# A cautious split keeps a side of s points away from a bound by the lesser of two counts: _KEPT of
# the distance that an even share would have, and s · ROOM + _SPARE points.
_KEPT = 0.6
_SPARE = 0.7
# Sizes tried between two points of the grid before giving up on that stretch. Facets can allow as
# few sizes as one in each small cluster's worth.
_TRIES = 4
_TRIES_WITH_FACETS = 32
# The first grid of sizes steps by a third of the smaller side. That of counts has eight steps.
_FIRST_FINENESS = 3
_FIRST_COUNT_STEPS = 8
# Each further grid, of sizes, counts or exchanges, is this many times finer.
_REFINEMENT = 4
# Gains in the sum of squares that differ by less than this share are equal.
_TIE = 1e-12


@step
def _admits_size(
    table: Floats, labels: Floats, run: Ints, n: int, size: int, cautious: bool
) -> bool:
    """Set each label's range for a left side of `size`, and say whether that leaves any split."""
    low_sum = high_sum = 0.0
    for label in range(len(table)):
        have = labels[HAVE, label]
        rounded_down = table[label, ROUNDED_DOWN]
        rounded_up = table[label, ROUNDED_UP]
        low = 0.0
        high = have
        for is_right in range(2):
            points = n - size if is_right else size
            fewest = points * table[label, LOW_TOP] / table[label, LOW_BOTTOM]
            most = points * table[label, HIGH_TOP] / table[label, HIGH_BOTTOM]
            if cautious:
                even = have * points / n
                if fewest > 0.0 and not rounded_down:
                    fewest += min(_KEPT * (even - fewest), points * table[label, LOW_ROOM] + _SPARE)
                if most < points and not rounded_up:
                    most -= min(_KEPT * (most - even), points * table[label, HIGH_ROOM] + _SPARE)
            fewest = np.floor(fewest) if rounded_down else np.ceil(fewest)
            most = np.ceil(most) if rounded_up else np.floor(most)
            parts = run[RIGHT_PARTS if is_right else LEFT_PARTS]
            fewest = max(fewest, parts * table[label, LEAST])
            # What the right side holds, the left side lacks.
            low = max(low, have - most if is_right else fewest)
            high = min(high, have - fewest if is_right else most)
        if low > high:
            return False
        labels[LOW, label] = low
        labels[HIGH, label] = high

        # The counts of one column's labels must add up to the size.
        low_sum += low
        high_sum += high
        if table[label, ENDS_COLUMN]:
            if low_sum > size or high_sum < size:
                return False
            low_sum = high_sum = 0.0
    return True


@step
def _take(labels_of: Ints, classes: Ints, labels: Floats, kind: int, amount: int) -> float:
    """Give the left side more of a class. Returns the change in how far it is out of range."""
    classes[TAKEN, kind] += amount
    change = 0.0
    for column in range(labels_of.shape[1]):
        label = labels_of[kind, column]
        low = labels[LOW, label]
        high = labels[HIGH, label]
        count = labels[COUNT, label]
        change -= max(max(low - count, count - high), 0.0)
        count += amount
        change += max(max(low - count, count - high), 0.0)
        labels[COUNT, label] = count
    return change


@step
def _resize(labels_of: Ints, classes: Ints, labels: Floats, n: int, size: int) -> int:
    """Bring the left side to `size`, from each class in proportion. Returns the points moved."""
    taken = 0
    for kind in range(len(labels_of)):
        taken += classes[TAKEN, kind]
    growing = size > taken
    missing = size - taken
    movable = n - taken if growing else taken
    for kind in range(len(labels_of)):
        on_left = classes[TAKEN, kind]
        free = classes[TOTAL, kind] - on_left if growing else on_left
        if free:
            amount = int(np.floor(missing * free / movable + 0.5))
            _take(labels_of, classes, labels, kind, amount)
            missing -= amount
            movable -= free
    return abs(size - taken)


@step
def _exchange(labels_of: Ints, moves: Ints, tally: Tally, stride: int, noise: float) -> bool:
    """Exchange points between the sides until the counts are in range, at the least sum of keys.

    It moves `stride` points at a time, and then ever fewer. With one protected column the costs
    are convex on a box, so this ends at the optimum. Returns whether the counts are in range.
    """
    classes, labels, sums = tally
    excess = 0.0
    for label in range(labels.shape[1]):
        count = labels[COUNT, label]
        excess += max(max(labels[LOW, label] - count, count - labels[HIGH, label]), 0.0)

    while stride:
        moved = False
        for move in range(len(moves)):
            # The classes at a move's even places lose points, and those at its odd ones gain.
            length = 2 if moves[move, 2] < 0 else 4
            cost = 0.0
            for place in range(length):
                kind = moves[move, place]
                now = classes[TAKEN, kind]
                then = now + (stride if place & 1 else -stride)
                if then < 0 or then > classes[TOTAL, kind]:
                    cost = np.inf
                    break
                first = classes[FIRST, kind]
                cost += sums[first + then] - sums[first + now]
            if cost == np.inf or (excess == 0.0 and cost >= -noise):
                continue

            # The first turn makes the move. If that is no better, the second takes it back.
            change = 0.0
            for taking_back in range(2):
                for place in range(length):
                    amount = -stride if place & 1 == taking_back else stride
                    change += _take(labels_of, classes, labels, moves[move, place], amount)
                if not taking_back and (change < 0.0 or (change == 0.0 and cost < -noise)):
                    excess += change
                    moved = True
                    break
        if not moved:
            stride = _finer(stride)
    return excess == 0.0


@step
def _finer(stride: int) -> int:
    """The next stride, rounded to the nearest, so that 1 comes last before 0."""
    return (stride + _REFINEMENT // 2) // _REFINEMENT


@step
def _second_range(
    facets: Floats, classes: Ints, labels: Floats, size: int, first: int
) -> tuple[int, int]:
    """How many of the second of three classes the left side may take, with `first` of the first.

    With x of the second, a facet (a, b, c) gives the left side `left` + (b − c)·x and the right
    side `right` − (b − c)·x. Both must be 0 or more.
    """
    rest = size - first
    low = max(labels[LOW, 1], rest - labels[HIGH, 2])
    high = min(labels[HIGH, 1], rest - labels[LOW, 2])
    for facet in range(len(facets)):
        if low > high:
            break
        a = facets[facet, 0]
        b = facets[facet, 1]
        c = facets[facet, 2]
        left = a * first + c * rest
        right = a * classes[TOTAL, 0] + b * classes[TOTAL, 1] + c * classes[TOTAL, 2] - left
        if b != c:
            one_end = -left / (b - c)
            other_end = right / (b - c)
            low = max(low, np.ceil(min(one_end, other_end)))
            high = min(high, np.floor(max(one_end, other_end)))
        if left + right < 0.0 or (b == c and min(left, right) < 0.0):
            high = -1.0
    return int(low), int(high)


@step
def _meet_facets(facets: Floats, tally: Tally, n: int, size: int) -> bool:
    """Move the counts, which are the best in their ranges, to the best within the facets too.

    The first count is tried on ever finer grids, the last of them around its even share if the
    others found nothing. The second stays as near as it may to where it was.
    """
    classes, labels, sums = tally
    inside = True
    for facet in range(len(facets)):
        left = right = 0.0
        for kind in range(3):
            term = facets[facet, kind]
            taken = classes[TAKEN, kind]
            left += term * taken
            right += term * (classes[TOTAL, kind] - taken)
        inside &= min(left, right) >= 0.0
    if inside:
        return True

    best_cost = np.inf
    best_first = classes[TOTAL, 0] * size // n
    best_second = 0
    lowest = int(labels[LOW, 0])
    highest = int(labels[HIGH, 0])
    stride = (highest - lowest) // _FIRST_COUNT_STEPS + 1
    while stride:
        for start in range(lowest, highest + 1, stride):
            for first in range(start, min(start + min(stride, _TRIES_WITH_FACETS), highest + 1)):
                low, high = _second_range(facets, classes, labels, size, first)
                if low > high:
                    continue
                second = classes[TAKEN, 1] + (classes[TAKEN, 0] - first) // 2
                second = min(max(second, low), high)
                cost = sums[classes[FIRST, 0] + first] + sums[classes[FIRST, 1] + second]
                cost += sums[classes[FIRST, 2] + size - first - second]
                if cost < best_cost:
                    best_cost = cost
                    best_first = first
                    best_second = second
                break
        lowest = max(lowest, best_first - stride)
        highest = min(highest, best_first + stride)
        stride = _finer(stride)
    if best_cost == np.inf:
        return False
    best = best_first, best_second, size - best_first - best_second
    for kind in range(3):
        classes[TAKEN, kind] = labels[COUNT, kind] = best[kind]
    return True


@step
def best_counts(
    rules: SplitRules, tally: Tally, run: Ints, centred: bool, cautious: bool, noise: float
) -> float:
    """Fill the row BEST, and return its gain, or minus infinity if no fair split was found.

    Let t be the sum of the keys on a left side of s of the n points. With `centred` keys the gain
    is the fall in their sum of squares, t² · n / (s · (n − s)). Otherwise it is −t.

    Sizes are tried on a grid that is finest at the ends, then on finer ones around the best. Of
    equal gains, the one whose size is nearest the run's LEFT wins. Sums of keys that differ by
    under `noise` count as equal.
    """
    classes, labels, sums = tally
    n_classes = len(rules.labels_of)
    n = run[STOP] - run[START]
    aim = run[LEFT] if run[LEFT] or not centred else n // 2
    best_gain = -np.inf
    best_size = -1
    first = run[FEWEST]
    last = run[MOST]
    fineness = _FIRST_FINENESS
    while True:
        grid_point = first
        while grid_point <= last:
            next_point = grid_point + max(1, min(grid_point, n - grid_point) // fineness)
            tries = _TRIES_WITH_FACETS if len(rules.facets) else _TRIES
            # The first size that has a fair split stands for its stretch of the grid.
            for size in range(grid_point, min(next_point, last + 1)):
                if not tries:
                    break
                if not _admits_size(rules.labels, labels, run, n, size, cautious):
                    continue
                tries -= 1
                stride = max(1, _resize(rules.labels_of, classes, labels, n, size) // 2)
                if not _exchange(rules.labels_of, rules.moves, tally, stride, noise):
                    continue
                if not _meet_facets(rules.facets, tally, n, size):
                    continue

                total = 0.0
                for kind in range(n_classes):
                    start = classes[FIRST, kind]
                    total += sums[start + classes[TAKEN, kind]] - sums[start]
                gain = total * total * n / (size * (n - size)) if centred else -total
                tie = _TIE * gain if centred else noise
                nearer = abs(size - aim) < abs(best_size - aim)
                if gain > best_gain + tie or (gain >= best_gain - tie and nearer):
                    best_gain = gain
                    best_size = size
                    for kind in range(n_classes):
                        classes[BEST, kind] = classes[TAKEN, kind]
                break
            grid_point = next_point

        spacing = min(best_size, n - best_size) // fineness
        if spacing <= 1:
            return best_gain
        reach = spacing + spacing // 2
        first = max(run[FEWEST], best_size - reach)
        last = min(run[MOST], best_size + reach)
        fineness *= _REFINEMENT
