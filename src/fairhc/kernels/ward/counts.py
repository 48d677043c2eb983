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
# The rows of `Tally.classes` and of `Tally.labels`.
FIRST, TOTAL, TAKEN, BEST, CHOSEN = range(5)
HAVE, COUNT, LOW, HIGH = range(4)

# A cautious split leaves each side a share of the whole's distance to a bound, or if that is
# less, the label's ROOM times the caution, and a point for each cluster that it must hold.
_KEPT, _MORE_KEPT = 0.5, 0.4
# Sizes tried between two points of the grid before giving up on that stretch.
_TRIES = 4


class SplitRules(NamedTuple):
    """Each class's labels, each label's bounds, and the exchanges (from, to, from, to) to try."""

    labels_of: Ints
    labels: Floats
    moves: Ints


class Tally(NamedTuple):
    """Working counts for one run, and the running sums of its sorted keys."""

    classes: Ints
    labels: Floats
    sums: Floats


@step
def admits_size(rules: SplitRules, tally: Tally, run: Ints, size: int, caution: float) -> bool:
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
            if caution:
                even, spare = have * points / n, parts - caution
                wide, kept = points * caution, _KEPT + _MORE_KEPT * caution
                if fewest > 0.0:
                    fewest += min(kept * (even - fewest), wide * table[label, LOW_ROOM] + spare)
                if most < points:
                    most -= min(kept * (most - even), wide * table[label, HIGH_ROOM] + spare)
            fewest, most = max(np.ceil(fewest), parts * table[label, LEAST]), np.floor(most)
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
def _take(rules: SplitRules, tally: Tally, kind: int, amount: int) -> float:
    """Give the left side more of a class. Returns the change in how far it is out of range."""
    tally.classes[TAKEN, kind] += amount
    change, labels = 0.0, tally.labels
    for column in range(rules.labels_of.shape[1]):
        label = rules.labels_of[kind, column]
        low, high, count = labels[LOW, label], labels[HIGH, label], labels[COUNT, label]
        change -= max(max(low - count, count - high), 0.0)
        count += amount
        change += max(max(low - count, count - high), 0.0)
        labels[COUNT, label] = count
    return change


@step
def _settle(rules: SplitRules, tally: Tally, n: int, size: int, noise: float) -> bool:
    """Make the counts add up to `size`, then exchange until they are in range at least cost.

    With one protected column the costs are convex on a box, so this ends at the optimum.
    """
    classes, labels, sums, moves = tally.classes, tally.labels, tally.sums, rules.moves
    taken = 0
    for kind in range(classes.shape[1]):
        taken += classes[TAKEN, kind]
    missing, room = size - taken, n - taken if size > taken else taken
    stride = max(1, abs(missing) // 2)
    for kind in range(classes.shape[1]):
        own = classes[TOTAL, kind] - classes[TAKEN, kind] if size > taken else classes[TAKEN, kind]
        if own:
            amount = int(np.floor(missing * own / room + 0.5))
            _take(rules, tally, kind, amount)
            missing -= amount
            room -= own
    excess = 0.0
    for label in range(labels.shape[1]):
        count = labels[COUNT, label]
        excess += max(max(labels[LOW, label] - count, count - labels[HIGH, label]), 0.0)

    while stride:
        moved = False
        for move in range(len(moves)):
            length, cost = 2 if moves[move, 2] < 0 else 4, 0.0
            for place in range(length):
                kind = moves[move, place]
                now = classes[TAKEN, kind]
                then = now + (stride if place & 1 else -stride)
                if then < 0 or then > classes[TOTAL, kind]:
                    cost = np.inf
                    break
                cost += sums[classes[FIRST, kind] + then] - sums[classes[FIRST, kind] + now]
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
def best_counts(
    rules: SplitRules, tally: Tally, run: Ints, centred: bool, caution: float, noise: float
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
            end, tries = min(last + 1, size + max(1, min(size, n - size) // fineness)), _TRIES
            while size < end and tries:
                if admits_size(rules, tally, run, size, caution):
                    tries -= 1
                    if _settle(rules, tally, n, size, noise):
                        tries, total = 0, 0.0
                        for kind in range(classes.shape[1]):
                            at = classes[FIRST, kind]
                            total += tally.sums[at + classes[TAKEN, kind]] - tally.sums[at]
                        gain = total * total * n / (size * (n - size)) if centred else -total
                        tie = 1e-12 * gain if centred else noise
                        nearer = abs(size - aim) < abs(best_size - aim)
                        if gain > best + tie or (gain >= best - tie and nearer):
                            best, best_size = gain, size
                            for kind in range(classes.shape[1]):
                                classes[BEST, kind] = classes[TAKEN, kind]
                size += 1
            size = end
        reach = min(best_size, n - best_size) // fineness
        if reach <= 1:
            return best
        first = max(run[FEWEST], best_size - reach - reach // 2)
        last = min(run[MOST], best_size + reach + reach // 2)
        fineness *= 4
