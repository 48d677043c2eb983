"""Swaps of same-coloured points that make groups tighter."""

import math
from typing import NamedTuple

from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, splat, store
from fairhc.kernels.points import distances
from fairhc.structure.arrays import Floats, Ints


class Groups(NamedTuple):
    """Points lie in slots, group by group. A swap exchanges the contents of two slots."""

    values: Floats  # feature by slot
    occupants: Ints  # by slot
    colors: Ints  # by slot
    offsets: Ints  # by group, its first slot
    own: Floats  # by slot, the summed distance to the rest of the group
    centres: Floats  # feature by group
    others: Floats  # by group, its size less one
    radii: Floats  # by group, the farthest point from its centre
    changed: Ints  # by group, the clock at its last swap
    checked: Ints  # by slot, the clock when it last found no swap
    clock: Ints
    scratch: Floats  # 3 rows


@kernel
def describe_groups(groups: Groups) -> None:
    for group in range(len(groups.offsets) - 1):
        _describe(groups, group)


@kernel
def swap_sweep(groups: Groups, first: int, last: int) -> float:
    """Give each point of groups `first` to `last` its best swap. Returns the distance saved.

    A swap that helps brings at least one of its two points closer to its new group than to its
    old one, so it is enough for each point to look at groups where that could be so. The
    triangle inequality rules out most groups by their centres alone.
    """
    offsets, saved, hopes = groups.offsets, 0.0, groups.scratch[2]
    for group in range(first, last):
        for slot in range(offsets[group], offsets[group + 1]):
            since = groups.checked[slot] if groups.changed[group] <= groups.checked[slot] else -1
            # Swaps worth less than rounding could go round in circles.
            best, partner, partner_group = 1e-9 * groups.own[slot], -1, -1
            for start in range(0, len(offsets) - 1, WIDTH):
                apart = distances(groups.values, slot, groups.centres, start)
                least = apart * load(groups.others, start) - load(groups.radii, start)
                hope = splat(groups.own[slot]) - least
                if lane_max(hope) <= 0:
                    continue
                store(hopes, 0, hope)
                for other in range(start, min(start + WIDTH, len(offsets) - 1)):
                    if (
                        hopes[other - start] > 0
                        and other != group
                        and groups.changed[other] > since
                    ):
                        gain, found = _best_partner(groups, group, slot, other, best)
                        if found >= 0:
                            best, partner, partner_group = gain, found, other
            groups.checked[slot] = groups.clock[0]
            if partner >= 0:
                _swap(groups, slot, partner)
                groups.clock[0] += 1
                for touched in (group, partner_group):
                    groups.changed[touched] = groups.clock[0]
                    _describe(groups, touched)
                saved += best
    return saved


@step
def _measure(groups: Groups, slot: int, group: int, row: Floats) -> float:
    """Put the distances from a slot to a group's points in `row`, and return their sum."""
    start, size = groups.offsets[group], groups.offsets[group + 1] - groups.offsets[group]
    for at in range(0, size, WIDTH):
        store(row, at, distances(groups.values, slot, groups.values, start + at))
    total = 0.0
    for at in range(size):
        total += row[at]
    return total


@step
def _best_partner(
    groups: Groups, group: int, slot: int, other: int, best: float
) -> tuple[float, int]:
    apart, partner = groups.scratch[0], -1
    to_other = _measure(groups, slot, other, apart)
    for candidate in range(groups.offsets[other], groups.offsets[other + 1]):
        between = apart[candidate - groups.offsets[other]]
        gain = groups.own[slot] - to_other + between
        if gain > 0 and groups.colors[candidate] == groups.colors[slot]:
            gain += groups.own[candidate]
            if gain > best:
                gain -= _measure(groups, candidate, group, groups.scratch[1]) - between
                if gain > best + 1e-9 * groups.own[candidate]:
                    best, partner = gain, candidate
    return best, partner


@step
def _swap(groups: Groups, first: int, second: int) -> None:
    for row in groups.values:
        row[first], row[second] = row[second], row[first]
    occupants = groups.occupants
    occupants[first], occupants[second] = occupants[second], occupants[first]


@step
def _describe(groups: Groups, group: int) -> None:
    start, stop = groups.offsets[group], groups.offsets[group + 1]
    for feature in range(len(groups.values)):
        total = 0.0
        for slot in range(start, stop):
            total += groups.values[feature, slot]
        groups.centres[feature, group] = total / (stop - start)
    farthest = 0.0
    for slot in range(start, stop):
        groups.own[slot] = _measure(groups, slot, group, groups.scratch[0])
        squares = 0.0
        for feature in range(len(groups.values)):
            squares += (groups.values[feature, slot] - groups.centres[feature, group]) ** 2
        farthest = max(farthest, squares)
    groups.radii[group] = math.sqrt(farthest)
