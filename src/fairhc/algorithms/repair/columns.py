"""Starting trees for several protected columns, each with bounds of its own.

The search knows one colour for each point, which is then its combination of labels. Bounds on the
combinations can imply those of the columns, but a rare combination makes them far stricter. So the
starts come from `nearest_fair`, which meets the columns' own bounds. After that, moving a subtree
or swapping two points of one combination keeps any tree fair, and every other move of the search
leaves the clusters that it changes within the stricter bounds.
"""

from dataclasses import replace

import numpy as np

from fairhc.algorithms.fair_problem import problem_of
from fairhc.algorithms.nearest_fair import move_to_fairness
from fairhc.algorithms.repair.search import Repairer
from fairhc.measures.attributes import Attribute
from fairhc.measures.fairness import check_attributes
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy, assemble


def starts_for_columns(
    repairer: Repairer, guide: Hierarchy, attributes: tuple[Attribute, ...]
) -> list[Hierarchy]:
    """The nearest fair trees to the guide, and to its repair for each column alone."""
    trees = [guide]
    effort = repairer.effort / len(attributes)
    for attribute in attributes:
        alone = replace(repairer, problem=problem_of([attribute]), effort=effort, may_trade=True)
        trees.append(alone.run(guide, [], 0.0))
    starts = []
    for tree in trees:
        is_fair = check_attributes(tree, attributes).fair
        starts.append(tree if is_fair else move_to_fairness(tree, attributes, repairer.team))
    least_side = repairer.problem.limits.least_side
    if least_side.max() > 1:
        starts += [_halved(start, least_side) for start in starts]
    return starts


def _halved(tree: Hierarchy, least_side: Ints) -> Hierarchy:
    """A balanced tree over the bottom clusters. A run of them that cannot be halved is flat."""
    n = tree.n_leaves
    borders = np.sort(tree.starts[tree.bottom_clusters])
    parents = np.full(2 * n, n)
    sizes = np.zeros(2 * n, dtype=np.int64)
    sizes[:n] = 1
    # The run at place i of this list is node n + i.
    runs = [(0, n)]
    for node, (start, stop) in enumerate(runs, n):
        sizes[node] = stop - start
        inside = borders[np.searchsorted(borders, start) : np.searchsorted(borders, stop)]
        smaller_sides = np.minimum(inside - start, stop - inside)
        if smaller_sides.max() < least_side[stop - start]:
            parents[tree.leaf_order[start:stop]] = node
            continue
        middle = int(inside[smaller_sides.argmax()])
        parents[n + len(runs) : n + len(runs) + 2] = node
        runs += [(start, middle), (middle, stop)]
    return assemble(parents, sizes)
