"""Swaps of same-coloured points that lower the sum of distances within groups.

Let own(x) be the sum of the distances from x to the rest of its group, and d(x, G) that to all of
group G. Swapping x of group A with y of group B saves

    own(x) + own(y) + 2 d(x, y) - d(x, B) - d(y, A).
"""

import math
from typing import NamedTuple

from fairhc.kernels.blocks import distance
from fairhc.kernels.compiling import kernel, step
from fairhc.kernels.lanes import WIDTH, lane_max, load, splat, store
from fairhc.kernels.points import distances
from fairhc.structure.arrays import Floats, Ints

# Enough to try every partner in groups of up to 32, and the most promising in larger ones.
_PAIRS_PER_GROUP = 1024
# A swap must save this share of a point's distances. Less could be rounding, and go in circles.
_ROUNDING = 1e-9
_NO_PARTNER = -1


class Scratch(NamedTuple):
    """Room to work in, each as long as the largest group and the shortlist, with padding."""

    to_group: Floats  # the distances from a point to those of a group
    from_partner: Floats  # the same from a possible partner
    bounds: Floats  # what each candidate, a group or a partner, can save at most


class Groups(NamedTuple):
    """Points lie in *slots*, group by group. A swap exchanges the contents of two slots."""

    values: Floats  # feature by slot
    occupants: Ints  # by slot, the point
    colors: Ints  # by slot
    offsets: Ints  # by group, its first slot
    own: Floats  # by slot, the summed distance to the rest of the group
    centres: Floats  # feature by group
    others: Floats  # by group, its size less one
    radii: Floats  # by group, the distance of the farthest point from its centre
    changed: Ints  # by group, the clock at its last swap
    checked: Ints  # by slot, the clock when it last looked for a swap
    clock: Ints  # one entry, the number of swaps so far
    shortlist: Ints  # the groups to try for the point at hand
    scratch: Scratch
    # With many features, columns are slow to read, so these are kept too. Otherwise they are empty.
    rows: Floats  # slot by feature
    centre_rows: Floats  # group by feature
    to_centres: Floats  # for each slot of a sweep, by group


@kernel
def describe_groups(groups: Groups) -> None:
    """Fill in the centres, the radii and `own`."""
    for group in range(len(groups.offsets) - 1):
        _locate(groups, group)
        for slot in range(groups.offsets[group], groups.offsets[group + 1]):
            groups.own[slot] = _measure(groups, slot, group, groups.scratch.to_group)


@kernel
def swap_sweep(groups: Groups, first: int, last: int) -> float:
    """Give the points in slots `first` to `last` their best swaps. Returns the distance saved."""
    saved = 0.0
    group = 0
    for slot in range(first, last):
        while groups.offsets[group + 1] <= slot:
            group += 1
        best = _ROUNDING * groups.own[slot]
        partner = partner_group = _NO_PARTNER
        listed = _list_hopeful(groups, group, slot, slot - first)
        for other in groups.shortlist[:listed]:
            if max(groups.changed[group], groups.changed[other]) > groups.checked[slot]:
                gain, found = _best_partner(groups, group, slot, other, best)
                if found != _NO_PARTNER:
                    best = gain
                    partner = found
                    partner_group = other
        groups.checked[slot] = groups.clock[0]
        if partner != _NO_PARTNER:
            _swap(groups, (slot, partner), (group, partner_group))
            if len(groups.rows):
                _follow_swap(groups, first, last, (slot, partner), (group, partner_group))
            saved += best
    return saved


@step
def _list_hopeful(groups: Groups, group: int, slot: int, row: int) -> int:
    """Shortlist the groups that could suit a point better than its own, and count them.

    A swap that helps brings at least one of its two points closer to its new group than to its
    old one. By the triangle inequality, the point's distances to all but one of a group add up to
    at least others * d(point, centre) - radius, which rules out most groups.
    """
    n_groups = len(groups.offsets) - 1
    n_blocks = (n_groups + WIDTH - 1) // WIDTH
    shortlist = groups.shortlist
    hopes = groups.scratch.bounds
    block_hopes = groups.scratch.to_group
    count = 0
    floor = 0.0
    # Groups are roughly in spatial order, so going outwards raises the floor early.
    for turn in range(n_blocks):
        block = group // WIDTH + (n_blocks - (turn + 1) // 2 if turn & 1 else turn // 2)
        start = (block - n_blocks if block >= n_blocks else block) * WIDTH
        if len(groups.rows):
            to_centres = load(groups.to_centres[row], start)
        else:
            to_centres = distances(groups.values, slot, groups.centres, start)
        least = to_centres * load(groups.others, start) - load(groups.radii, start)
        lanes = splat(groups.own[slot]) - least
        if lane_max(lanes) <= floor:
            continue
        store(block_hopes, 0, lanes)
        for other in range(start, min(start + WIDTH, n_groups)):
            hope = block_hopes[other - start]
            if hope > floor and other != group:
                # The list is kept sorted, and the least hopeful drops out.
                count = min(count + 1, len(shortlist))
                at = count - 1
                while at and hopes[at - 1] < hope:
                    hopes[at] = hopes[at - 1]
                    shortlist[at] = shortlist[at - 1]
                    at -= 1
                hopes[at] = hope
                shortlist[at] = other
                floor = hopes[count - 1] if count == len(shortlist) else 0.0
    return count


@step
def _best_partner(
    groups: Groups, group: int, slot: int, other: int, best: float
) -> tuple[float, int]:
    """The slot of the other group whose swap saves most, if more than `best`, and that saving.

    Partners are tried in the order of a bound, from d(y, A) >= |A| d(y, centre of A).
    """
    to_group, from_partner, bounds = groups.scratch
    start = groups.offsets[other]
    size = groups.offsets[other + 1] - start
    own_part = groups.own[slot] - _measure(groups, slot, other, to_group)
    _to_members(groups, groups.centres, groups.centre_rows, group, other, bounds)
    for at in range(size):
        bound = own_part + groups.own[start + at] + 2 * to_group[at]
        bound -= bounds[at] * (groups.others[group] + 1)
        bounds[at] = bound if groups.colors[start + at] == groups.colors[slot] else 0.0

    partner = _NO_PARTNER
    for _ in range(max(1, _PAIRS_PER_GROUP // size)):
        at = 0
        for index in range(size):
            at = index if bounds[index] > bounds[at] else at
        if bounds[at] <= best:
            break
        bounds[at] = 0.0
        own = groups.own[start + at]
        gain = own_part + own + 2 * to_group[at] - _measure(groups, start + at, group, from_partner)
        if gain > best + _ROUNDING * own:
            best = gain
            partner = start + at
    return best, partner


@step
def _measure(groups: Groups, slot: int, group: int, out: Floats) -> float:
    """Put the distances from a slot to a group's points in `out`, and return their sum."""
    _to_members(groups, groups.values, groups.rows, slot, group, out)
    total = 0.0
    for at in range(groups.offsets[group + 1] - groups.offsets[group]):
        total += out[at]
    return total


@step
def _to_members(
    groups: Groups, columns: Floats, rows: Floats, source: int, group: int, out: Floats
) -> None:
    """The distances to a group's points from a point or centre, given in both layouts."""
    start = groups.offsets[group]
    size = groups.offsets[group + 1] - start
    if len(rows):
        for at in range(size):
            out[at] = distance(rows[source], groups.rows[start + at])
    else:
        for at in range(0, size, WIDTH):
            store(out, at, distances(columns, source, groups.values, start + at))


@step
def _swap(groups: Groups, slots: tuple[int, int], touched: tuple[int, int]) -> None:
    """Exchange the points of two slots, and mend the sums of their two groups."""
    first, second = slots
    for side in range(2):
        _account(groups, slots[side], touched[side], -1.0)
    for feature in range(len(groups.values)):
        row = groups.values[feature]
        row[first], row[second] = row[second], row[first]
        if len(groups.rows):
            groups.rows[first, feature] = row[first]
            groups.rows[second, feature] = row[second]
    occupants = groups.occupants
    occupants[first], occupants[second] = occupants[second], occupants[first]
    groups.clock[0] += 1
    for side in range(2):
        _account(groups, slots[side], touched[side], 1.0)
        _locate(groups, touched[side])
        groups.changed[touched[side]] = groups.clock[0]


@step
def _follow_swap(
    groups: Groups, first: int, last: int, slots: tuple[int, int], touched: tuple[int, int]
) -> None:
    """Mend `to_centres` for the slots of this sweep that are still to come."""
    table = groups.to_centres
    slot, partner = slots
    if slot < partner < last:
        for at in range(0, table.shape[1], WIDTH):
            store(table[partner - first], at, load(table[slot - first], at))
    for later in range(slot + 1, last):
        for group in touched:
            table[later - first, group] = distance(groups.rows[later], groups.centre_rows[group])


@step
def _account(groups: Groups, slot: int, group: int, sign: float) -> None:
    """Add (sign 1) or remove (sign -1) a point's distances in the sums of the rest of its group."""
    start = groups.offsets[group]
    to_group = groups.scratch.to_group
    groups.own[slot] = _measure(groups, slot, group, to_group)
    for mate in range(start, groups.offsets[group + 1]):
        groups.own[mate] += sign * to_group[mate - start]


@step
def _locate(groups: Groups, group: int) -> None:
    """Find a group's centre and radius."""
    start = groups.offsets[group]
    stop = groups.offsets[group + 1]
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
            gap = groups.values[feature, slot] - groups.centres[feature, group]
            squares += gap * gap
        farthest = max(farthest, squares)
    groups.radii[group] = math.sqrt(farthest)
