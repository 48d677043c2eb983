"""The annealing's move of a point to another bottom cluster, alone or in exchange for one there."""

from fairhc.algorithms.count_limits import balanced
from fairhc.algorithms.repair.kernels.state import (
    NONE,
    Search,
    add_weights,
    enter_bottom,
    leave_bottom,
    sibling,
)
from fairhc.kernels.compiling import step


@step
def stays_fair(search: Search, node: int, leaving: int, entering: int) -> bool:
    """Whether a bottom cluster may lose one colour and gain another; either may be NONE."""
    size = search.nodes[node].points + (entering != NONE) - (leaving != NONE)
    for color in range(search.counts.shape[1]):
        count = search.counts[node, color] + (color == entering) - (color == leaving)
        if not search.limits.fewest[size, color] <= count <= search.limits.most[size, color]:
            return False
    return size >= 2


@step
def try_exchange(
    search: Search, point: int, target: int, partner: int, top: int, tolerance: float
) -> float:
    """Move `point` to the bottom cluster `target`, and `partner` back unless that is NONE.

    Only the nodes up to `top`, the two clusters' lowest common ancestor, change their cost. One
    whose points grow by g and whose cut shifts by s adds (points + g) * s + g * cut. Returns the
    sum of those, or 0 if that is not below `tolerance` and nothing was moved.
    """
    nodes = search.nodes
    pull = search.pull
    source = search.items[point].home
    alone = partner == NONE
    # Without a partner, the point stands in for it with a weight of 0.
    other = point if alone else partner
    other_weight = 0.0 if alone else 1.0
    mutual = search.weights[point, other]

    change = 0.0
    shift_at_top = 2 * mutual
    # The point leaves the source's side, with direction -1, and enters the target's, with 1.
    for direction in range(-1, 2, 2):
        node = source if direction < 0 else target
        growth = direction if alone else 0
        shift = direction * (pull[node, point] - other_weight * pull[node, other]) - mutual
        change += (nodes[node].points + growth) * shift + growth * nodes[node].cut
        while True:
            above = nodes[node].parent
            beside = sibling(nodes, node)
            shift = direction * (pull[beside, point] - other_weight * pull[beside, other])
            if alone:
                beside_size = nodes[beside].points - growth * (above == top)
                if not balanced(search.limits, nodes[node].points + growth, beside_size):
                    return 0.0
            if above == top:
                shift_at_top += shift
                break
            change += (nodes[above].points + growth) * shift + growth * nodes[above].cut
            node = above
    change += nodes[top].points * shift_at_top
    if change >= tolerance:
        return 0.0
    _move(search, point, target, top)
    if not alone:
        _move(search, partner, source, top)
    return change


@step
def _move(search: Search, point: int, target: int, top: int) -> None:
    nodes = search.nodes
    source = search.items[point].home
    leave_bottom(search, point)
    enter_bottom(search, target, point)
    for growth in range(-1, 2, 2):
        node = source if growth < 0 else target
        while True:
            above = nodes[node].parent
            nodes[above].cut += growth * search.pull[sibling(nodes, node), point]
            if above == top:
                break
            nodes[above].points += growth
            add_weights(search, above, point, float(growth))
            node = above
