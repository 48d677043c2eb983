"""Making any tree meet hard bounds at the least cost that a search can find."""

import numpy as np
from numpy.typing import ArrayLike

from fairhc.algorithms.fair_problem import fair_problem
from fairhc.algorithms.repair.kernels.codes import MOST_POINTS, coded, worth_coding
from fairhc.algorithms.repair.search import Repairer
from fairhc.algorithms.rivals.fairlet_linkage import link_fairlets
from fairhc.algorithms.star import star
from fairhc.errors import Message
from fairhc.kernels.memory import require_memory
from fairhc.kernels.points import as_points
from fairhc.kernels.resources import workers
from fairhc.kernels.tree_cost import tree_cost
from fairhc.measures.bounds import Shares
from fairhc.measures.colors import Colors, refuse_if_reordered
from fairhc.measures.exact import Number, balance_slack, checked_effort, whole_number
from fairhc.measures.fairness import check_bounds, require_fair
from fairhc.measures.shape import unbalanced_splits
from fairhc.structure.hierarchy import Hierarchy


def repair(
    tree: Hierarchy,
    X: ArrayLike | None,
    colors: Colors,
    parity: Number = 0.8,
    *,
    lower: Shares = None,
    upper: Shares = None,
    similarity: ArrayLike | None = None,
    effort: float = 1.0,
    epsilon: Number | None = None,
    seed: int = 0,
) -> Hierarchy:
    """A tree in which every cluster meets the bounds, found by a search that starts from `tree`.

    A colour of share p must make up from parity * p to p / parity of every cluster; `lower`
    and `upper` map labels to other bounds. The result is checked in exact arithmetic. Its cost
    has no proven bound, but is at most that of `tree` if that is fair already, and at most that
    of `fairlet_linkage` with the same bounds and seed.

    `similarity` is a symmetric matrix to use with X=None. `effort` scales the time spent on
    lowering the cost. With `epsilon`, every split above the bottom clusters is also within
    1/2 ± epsilon, and the two promises on cost hold where those trees are as balanced.
    O(n² d) time. From X, it stores the similarities of at most 4,096 points at a time per thread;
    with 32 features or more, also all of them in two bytes each, up to 28,000 points at a time.

    >>> unfair = Hierarchy([4, 4, 5, 5, 6, 6, 6])
    >>> repair(unfair, [[0], [1], [3], [4]], "aabb").parents.tolist()
    [4, 5, 5, 4, 6, 6, 6]
    """
    refuse_if_reordered(similarity if X is None else X, colors)
    points = as_points(X, similarity, tree.n_leaves)
    slack = None if epsilon is None else balance_slack(epsilon)
    effort, seed = checked_effort(effort), whole_number(seed, "seed", 0)
    problem = fair_problem(colors, points.n, parity, lower, upper, slack)
    if points.n < 4:
        return star(points.n)
    copies = 0 if points.is_matrix else 6 * points.values.nbytes
    codes = 2 * points.n * min(points.n, MOST_POINTS) if points.is_wide else 0
    require_memory(
        copies + codes + 4000 * points.n, Message("Repairing {n:,} {point}s", n=points.n)
    )

    def admissible(candidate: Hierarchy) -> bool:
        balanced = slack is None or not len(unbalanced_splits(candidate, slack))
        return balanced and check_bounds(candidate, problem.codes, problem.bounds).fair

    with workers("Repair") as team:
        starts = [tree.canonical()]
        if not points.is_matrix:
            starts.append(link_fairlets(points, problem, seed, team, 0.25))
        starts = [_binary_above_bottoms(start) for start in starts]
        starts, guide = list(filter(admissible, starts)), tree.binarized()
        searched = coded(points, guide.leaf_order, team, 0.25) if worth_coding(points) else points
        repairer = Repairer(searched, problem, effort, np.random.default_rng(seed), team)
        result = repairer.run(guide, starts, 0.75 if searched is points else 0.5)
        if rivals := repairer.too_close_to_call(result, starts):
            result = min([result, *rivals], key=lambda rival: tree_cost(rival, points, team))
    if slack is not None and len(unbalanced_splits(result, slack)):
        raise RuntimeError("The result is not balanced. This is a bug in fairhc; please report it.")
    return require_fair(result, problem.codes, problem.bounds)


def _binary_above_bottoms(tree: Hierarchy) -> Hierarchy:
    """Split wide nodes in two, which keeps a tree fair and never adds cost."""
    merges = tree.to_linkage()
    above = merges[:, 2] > 1
    merges[above, 2] = 1 + merges[above, 3]
    return Hierarchy.from_linkage(merges, merge_ties=True).canonical()
