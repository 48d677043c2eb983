"""Swaps of same-coloured points that make groups tighter."""

import math
from typing import NamedTuple

from fairhc.kernels.blocks import distance
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, splat, store
from fairhc.kernels.points import distances
from fairhc.structure.arrays import Floats, Ints

# Enough to try every partner in groups of up to 32, and the most promising in larger ones.
_PAIRS_PER_GROUP = 1024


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
    shortlist: Ints
    scratch: Floats  # 3 rows
    # With many features, columns are slow to read, so these are kept too. Otherwise they are empty.
    rows: Floats  # slot by feature
    centre_rows: Floats  # group by feature
    to_centres: Floats  # for each slot of a sweep, by group


@kernel
def describe_groups(groups: Groups) -> None:
    for group in range(len(groups.offsets) - 1):
        _locate(groups, group)
        for slot in range(groups.offsets[group], groups.offsets[group + 1]):
            groups.own[slot] = _measure(groups, slot, group, groups.scratch[0])


@kernel
def swap_sweep(groups: Groups, first: int, last: int) -> float:
    """Give the points in slots `first` to `last` their best swaps. Returns the distance saved."""
    saved, group = 0.0, 0
    for slot in range(first, last):
        while groups.offsets[group + 1] <= slot:
            group += 1
        # Swaps worth less than rounding could go round in circles.
        best, partner, partner_group = 1e-9 * groups.own[slot], -1, -1
        for other in groups.shortlist[: _list_hopeful(groups, group, slot, slot - first)]:
            if max(groups.changed[group], groups.changed[other]) > groups.checked[slot]:
                gain, found = _best_partner(groups, group, slot, other, best)
                if found >= 0:
                    best, partner, partner_group = gain, found, other
        groups.checked[slot] = groups.clock[0]
        if partner < 0:
            continue
        groups.clock[0] += 1
        for sign in (-1.0, 1.0):
            for place, touched in ((slot, group), (partner, partner_group)):
                _account(groups, place, touched, sign)
            if sign < 0:
                _swap(groups, slot, partner)
        for touched in (group, partner_group):
            groups.changed[touched] = groups.clock[0]
            _locate(groups, touched)
        if len(groups.rows):
            _follow_swap(groups, first, last, (slot, partner), (group, partner_group))
        saved += best
    return saved


@step
def _list_hopeful(groups: Groups, group: int, slot: int, row: int) -> int:
    """Shortlist the groups that could suit a point better than its own, and count them.

    A swap that helps brings at least one of its two points closer to its new group than to its
    old one, and the triangle inequality rules out most groups by their centres alone.
    """
    n_groups, shortlist = len(groups.offsets) - 1, groups.shortlist
    found, hopes, count, floor = groups.scratch[0], groups.scratch[1], 0, 0.0
    blocks = (n_groups + WIDTH - 1) // WIDTH
    # Groups are roughly in spatial order, so going outwards raises the floor early.
    for turn in range(blocks):
        start = (group // WIDTH + (blocks - (turn + 1) // 2 if turn & 1 else turn // 2)) * WIDTH
        start -= blocks * WIDTH if start >= blocks * WIDTH else 0
        if len(groups.rows):
            apart = load(groups.to_centres[row], start)
        else:
            apart = distances(groups.values, slot, groups.centres, start)
        least = apart * load(groups.others, start) - load(groups.radii, start)
        if lane_max(splat(groups.own[slot]) - least) <= floor:
            continue
        store(found, 0, splat(groups.own[slot]) - least)
        for other in range(start, min(start + WIDTH, n_groups)):
            if found[other - start] > floor and other != group:
                count = min(count + 1, len(shortlist))
                at = count - 1
                while at and hopes[at - 1] < found[other - start]:
                    hopes[at], shortlist[at] = hopes[at - 1], shortlist[at - 1]
                    at -= 1
                hopes[at], shortlist[at] = found[other - start], other
                floor = hopes[count - 1] if count == len(shortlist) else 0.0
    return count


@step
def _measure(groups: Groups, slot: int, group: int, row: Floats) -> float:
    """Put the distances from a slot to a group's points in `row`, and return their sum."""
    _to_members(groups, groups.values, groups.rows, slot, group, row)
    total = 0.0
    for at in range(groups.offsets[group + 1] - groups.offsets[group]):
        total += row[at]
    return total


@step
def _to_members(
    groups: Groups, columns: Floats, rows: Floats, source: int, group: int, out: Floats
) -> None:
    """The distances to a group's points from a point or centre, given in both layouts."""
    start, size = groups.offsets[group], groups.offsets[group + 1] - groups.offsets[group]
    if len(rows):
        for at in range(size):
            out[at] = distance(rows[source], groups.rows[start + at])
    else:
        for at in range(0, size, WIDTH):
            store(out, at, distances(columns, source, groups.values, start + at))


@step
def _follow_swap(
    groups: Groups, first: int, last: int, slots: tuple[int, int], touched: tuple[int, int]
) -> None:
    """Mend `to_centres` for the slots of this sweep that are still to come."""
    table, (slot, partner) = groups.to_centres, slots
    if slot < partner < last:
        for at in range(0, table.shape[1], WIDTH):
            store(table[partner - first], at, load(table[slot - first], at))
    for later in range(slot + 1, last):
        for group in touched:
            table[later - first, group] = distance(groups.rows[later], groups.centre_rows[group])


@step
def _best_partner(
    groups: Groups, group: int, slot: int, other: int, best: float
) -> tuple[float, int]:
    """Try the other group's points in the order of a bound on their gain, while it beats `best`."""
    apart, bounds, partner = groups.scratch[0], groups.scratch[2], -1
    start, size = groups.offsets[other], groups.offsets[other + 1] - groups.offsets[other]
    shared = groups.own[slot] - _measure(groups, slot, other, apart)
    _to_members(groups, groups.centres, groups.centre_rows, group, other, bounds)
    for at in range(size):
        gain = shared + groups.own[start + at] + 2 * apart[at]
        gain -= bounds[at] * (groups.others[group] + 1)
        bounds[at] = gain if groups.colors[start + at] == groups.colors[slot] else 0.0
    for _ in range(max(1, _PAIRS_PER_GROUP // size)):
        at = 0
        for index in range(size):
            at = index if bounds[index] > bounds[at] else at
        if bounds[at] <= best:
            break
        bounds[at], own = 0.0, groups.own[start + at]
        gain = shared + own + 2 * apart[at] - _measure(groups, start + at, group, groups.scratch[1])
        if gain > best + 1e-9 * own:
            best, partner = gain, start + at
    return best, partner


@step
def _swap(groups: Groups, first: int, second: int) -> None:
    for feature in range(len(groups.values)):
        row = groups.values[feature]
        row[first], row[second] = row[second], row[first]
        if len(groups.rows):
            groups.rows[first, feature], groups.rows[second, feature] = row[first], row[second]
    occupants = groups.occupants
    occupants[first], occupants[second] = occupants[second], occupants[first]


@step
def _account(groups: Groups, slot: int, group: int, sign: float) -> None:
    """Add or remove a point's distances in the sums of the rest of its group."""
    start, apart = groups.offsets[group], groups.scratch[0]
    groups.own[slot] = _measure(groups, slot, group, apart)
    for mate in range(start, groups.offsets[group + 1]):
        groups.own[mate] += sign * apart[mate - start]


@step
def _locate(groups: Groups, group: int) -> None:
    start, stop = groups.offsets[group], groups.offsets[group + 1]
    for feature in range(len(groups.values)):
        total = 0.0
        for slot in range(start, stop):
            total += groups.values[feature, slot]
        groups.centres[feature, group] = total / (stop - start)
        if len(groups.rows):
            groups.centre_rows[group, feature] = total / (stop - start)
    farthest = 0.0
    for slot in range(start, stop):
        squares = 0.0
        for feature in range(len(groups.values)):
            squares += (groups.values[feature, slot] - groups.centres[feature, group]) ** 2
        farthest = max(farthest, squares)
    groups.radii[group] = math.sqrt(farthest)
