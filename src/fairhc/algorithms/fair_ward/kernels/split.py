"""Splitting runs of points fairly in two, each along a direction or by given keys."""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.kernels import counts as sides
from fairhc.algorithms.fair_ward.kernels.counts import FEWEST, FIRST, LEFT, MOST, START, STOP, TOTAL
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_sum, load, splat, store
from fairhc.structure.arrays import Floats, Ints

# Steps of the power method for a first direction, which later passes improve where it matters.
_POWER_STEPS = 2
# Up to this many points in a bucket are sorted by insertion, and more by merging, as in Timsort.
_FEW = 32
# A pass that adds less than this share to the gain is the last.
_SETTLED = 2e-3
# The rows of `Buffers.points` after the two that are sorted between.
_BUCKETS, _EDGES = 2, 3


class Buffers(NamedTuple):
    """Room for the longest run and one more: two rows of keys, and four of points."""

    keys: Floats
    points: Ints
    direction: Floats
    class_means: Floats


@step
def _project(X: Floats, points: Ints, keys: Floats, n: int, direction: Floats) -> float:
    """Weigh the points by their keys to get a direction, and replace the keys by places along it.

    Returns the direction's squared length. Measuring from the first point keeps ties exact.
    """
    width, length = X.shape[1], 0.0
    origin = points[0, 0] * width
    for at in range(0, width, WIDTH):
        store(direction, at, splat(0.0))
    for place in range(n):
        row, weight = points[0, place] * width, splat(keys[0, place])
        for at in range(0, width, WIDTH):
            offset = load(X, row + at) - load(X, origin + at)
            store(direction, at, load(direction, at) + weight * offset)
    for feature in range(width):
        length += direction[feature] * direction[feature]
    unit = 1.0 / np.sqrt(length) if length else 0.0
    for place in range(n):
        row, total = points[0, place] * width, splat(0.0)
        for at in range(0, width, WIDTH):
            total = total + load(direction, at) * (load(X, row + at) - load(X, origin + at))
        keys[0, place] = lane_sum(total) * unit
    return length


@step
def _spread(X: Floats, points: Ints, keys: Floats, n: int, mean: Floats) -> float:
    """Set the keys to squared distances from the first point, and return the sum of squares."""
    width, squares = X.shape[1], 0.0
    origin = points[0, 0] * width
    for at in range(0, width, WIDTH):
        store(mean, at, splat(0.0))
    for place in range(n):
        row, total = points[0, place] * width, splat(0.0)
        for at in range(0, width, WIDTH):
            offset = load(X, row + at) - load(X, origin + at)
            store(mean, at, load(mean, at) + offset)
            total = total + offset * offset
        keys[0, place] = lane_sum(total)
        squares += keys[0, place]
    for feature in range(width):
        squares -= mean[feature] * mean[feature] / n
    return squares


@step
def _merge_sort(keys: Floats, points: Ints, begin: int, end: int) -> None:
    """Sort a stretch of the second rows, with the first as room."""
    source, length = 1, 1
    while length < end - begin or source == 0:
        start = begin
        while start < end:
            middle, stop = min(start + length, end), min(start + 2 * length, end)
            first, second = start, middle
            for place in range(start, stop):
                lower = keys[source, second] < keys[source, first]
                later = (first == middle) | ((second < stop) & lower)
                chosen = second if later else first
                keys[1 - source, place] = keys[source, chosen]
                points[1 - source, place] = points[source, chosen]
                second += later
                first += not later
            start = stop
        source, length = 1 - source, 2 * length


@step
def _sort(keys: Floats, points: Ints, classes: Ints, counts: Ints, n: int) -> None:
    """Sort the first rows into the second, stably, by class and then by key.

    The points are dealt into as many buckets as there are points, which leaves little to insert.
    """
    lowest, highest = np.inf, -np.inf
    for place in range(n):
        lowest, highest = min(lowest, keys[0, place]), max(highest, keys[0, place])
        points[_EDGES, place] = 0
    for place in range(n):
        own = classes[points[0, place]]
        fraction = (keys[0, place] - lowest) / (highest - lowest) if highest > lowest else 0.0
        points[_BUCKETS, place] = counts[FIRST, own] + int(fraction * (counts[TOTAL, own] - 1))
        points[_EDGES, points[_BUCKETS, place]] += 1
    points[_EDGES, n] = n
    for bucket in range(1, n):
        points[_EDGES, bucket] += points[_EDGES, bucket - 1]
    for place in range(n - 1, -1, -1):
        to = points[_EDGES, points[_BUCKETS, place]] - 1
        points[_EDGES, points[_BUCKETS, place]] = to
        keys[1, to], points[1, to] = keys[0, place], points[0, place]

    for bucket in range(n):
        if points[_EDGES, bucket + 1] - points[_EDGES, bucket] > _FEW:
            _merge_sort(keys, points, points[_EDGES, bucket], points[_EDGES, bucket + 1])
    for own in range(counts.shape[1]):
        begin = counts[FIRST, own]
        for place in range(begin + 1, begin + counts[TOTAL, own]):
            key, point, to = keys[1, place], points[1, place], place
            while to > begin and keys[1, to - 1] > key:
                keys[1, to], points[1, to] = keys[1, to - 1], points[1, to - 1]
                to -= 1
            keys[1, to], points[1, to] = key, point


@step
def _find_direction(
    X: Floats, classes: Ints, counts: Ints, buffers: Buffers, n: int, left: int
) -> float:
    """Set the keys to places along a good direction, and return the gain to beat.

    With a `left` side, that is the line between the sides' means. Without, it is the main
    direction within the classes, since a fair split gains little along what sets them apart.
    """
    keys, points, means = buffers.keys, buffers.points, buffers.class_means
    for _ in range(1 if left else _POWER_STEPS):
        if left:
            for place in range(n):
                keys[0, place] = left / n - (place < left)
        else:
            for own in range(len(means)):
                means[own] = 0.0
            for place in range(n):
                means[classes[points[0, place]]] += keys[0, place]
            for own in range(len(means)):
                means[own] /= max(1, counts[TOTAL, own])
            for place in range(n):
                keys[0, place] -= means[classes[points[0, place]]]
        length = _project(X, points, keys, n, buffers.direction)
    return length * n / (left * (n - left)) * (1 + 1e-9) if left else -np.inf


@step
def _add_up(keys: Floats, sums: Floats, n: int, centred: bool) -> float:
    """Fill the running sums of the sorted keys, and return how far rounding may have moved them."""
    mean = noise = sums[0] = 0.0
    for place in range(n if centred else 0):
        mean += keys[1, place]
    mean /= n
    for place in range(n):
        noise += abs(keys[1, place] - mean)
        sums[place + 1] = sums[place] + (keys[1, place] - mean)
    return 1e-14 * noise


@kernel
def split_runs(
    X: Floats,
    classes: Ints,
    order: Ints,
    given_keys: Floats,
    runs: Ints,
    allowances: Floats,
    gains: Floats,
    passes: int,
    rules: sides.SplitRules,
    tally: sides.Tally,
    buffers: Buffers,
) -> None:
    """Put each run's left side first in `order`, and set its LEFT and its gain.

    With `given_keys`, one for each place in `order`, the left side gets the least sum of them.
    Without, the sum of squares is lowered, from the split that the run has if LEFT is not 0. The
    gain stays minus infinity if there is no split, or no better one.

    A side near a bound is hard to divide again, so a cautious split is preferred if it adds at
    most the run's allowance, as a share, to the remaining sum of squares.
    """
    keys, points, counts = buffers.keys, buffers.points, tally.classes
    centred = len(given_keys) == 0
    for index in range(len(runs)):
        run = runs[index]
        members = order[run[START] : run[STOP]]
        n, squares, gains[index] = len(members), 0.0, -np.inf
        if n == 0 or run[FEWEST] > run[MOST]:
            continue
        sides.count_classes(classes, members, rules.labels_of, tally)
        for attempt in range(passes):
            to_beat = -np.inf
            for place in range(n):
                points[0, place] = members[place]
            if centred:
                if attempt == 0:
                    squares = _spread(X, points, keys, n, buffers.direction)
                to_beat = _find_direction(X, classes, counts, buffers, n, run[LEFT])
            else:
                for place in range(n):
                    keys[0, place] = given_keys[run[START] + place]
            _sort(keys, points, classes, counts, n)
            noise, gain = _add_up(keys, tally.sums, n, centred), -np.inf
            for cautious in range(2 if allowances[index] else 1):
                found = sides.best_counts(rules, tally, run, centred, cautious > 0, noise)
                if found <= to_beat or (
                    gain - found > allowances[index] * (squares - gain) and cautious
                ):
                    break
                gain = found
                for own in range(counts.shape[1]):
                    counts[sides.CHOSEN, own] = counts[sides.BEST, own]
            if gain <= to_beat:
                break
            gains[index], run[LEFT] = gain, sides.left_first(members, points, counts)
            if gain < to_beat * (1 + _SETTLED):
                break
