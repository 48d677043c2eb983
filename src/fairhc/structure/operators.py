"""The four tree operators of Knittel et al. (2023), as functions from tree to tree.

Each leaves its input alone, returns a canonical tree in O(n log n), and appends an `Operation`
to `log` if one is given. The algorithms apply the same edits in place, many at a time.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Flags, contract
from fairhc.structure.drafts import BinaryDraft
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log, Operation
from fairhc.structure.outlines import Cluster, outline


def tree_rebalance(tree: Hierarchy, node: int, ancestor: int, *, log: Log = None) -> Hierarchy:
    """Lift a subtree to be a child of one of its ancestors, whose other points become its sibling.

    The operation cost is the size of `ancestor` over that of the node's old parent.

    Parameters
    ----------
    tree : Hierarchy
        A binary tree.
    node : int
        The top of the subtree to lift.
    ancestor : int
        A node above it.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy
        A new, canonical tree.

    Raises
    ------
    FairHCError
        If the tree is not binary, or `ancestor` is not above `node`.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> chain = Hierarchy([4, 4, 5, 6, 5, 6, 6])
    >>> tree_rebalance(chain, 4, 6).parents.tolist()
    [4, 4, 5, 5, 6, 6, 6]
    """
    draft = _binary_draft(tree, log, node, ancestor)
    if node == ancestor or not _below(tree, ancestor)[node]:
        raise FairHCError(f"Node {ancestor} is not above node {node}; name one of its ancestors.")
    draft.tree_rebalance(node, ancestor)
    return draft.finish()


def delete_insert(tree: Hierarchy, node: int, target: int, *, log: Log = None) -> Hierarchy:
    """Cut a subtree out of a binary tree, and put it back as the sibling of another node.

    The operation cost is the size of their lowest common ancestor over that of `node`. It covers
    pairs with one end in the moved subtree; clusters above `target` also grow, by the points moved.

    Parameters
    ----------
    tree : Hierarchy
        A binary tree.
    node : int
        The top of the subtree to move.
    target : int
        Its new sibling.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy
        A new, canonical tree.

    Raises
    ------
    FairHCError
        If the tree is not binary, or one of the two nodes is below the other.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> chain = Hierarchy([4, 4, 5, 6, 5, 6, 6])
    >>> delete_insert(chain, 0, 3).parents.tolist()
    [4, 5, 5, 4, 6, 6, 6]
    """
    draft = _binary_draft(tree, log, node, target)
    if _below(tree, node)[target] or _below(tree, target)[node]:
        raise FairHCError(
            f"Nodes {node} and {target} overlap. Choose a target that is neither above nor "
            "inside the subtree to move."
        )
    draft.delete_insert(node, target, _common_ancestor(tree, node, target))
    return draft.finish()


def abstract_levels(
    tree: Hierarchy,
    top: int,
    bottom: int | None = None,
    *,
    node: int | None = None,
    log: Log = None,
) -> Hierarchy:
    """Merge the inner nodes at depths `top` + 1 to `bottom` into their ancestors at `top`.

    The operation cost is the largest ratio of a cluster at depth `top` to one merged into it.

    Parameters
    ----------
    tree : Hierarchy
    top : int
        The last depth that stays. The root's depth is 0.
    bottom : int, optional
        The last depth that goes. By default everything below `top` does.
    node : int, optional
        Change only this node's subtree, and count depths from it. By default the root.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy
        A new, canonical tree.

    Raises
    ------
    FairHCError
        Unless 0 <= top <= bottom.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> abstract_levels(Hierarchy([4, 4, 5, 5, 6, 6, 6]), 0).parents.tolist()
    [4, 4, 4, 4, 4]
    """
    node = tree.root if node is None else node
    _require_nodes(tree, node)
    if top < 0 or (bottom is not None and bottom < top):
        raise FairHCError(f"The depths must satisfy 0 <= top <= bottom, not {top} and {bottom}.")
    depths = tree.depths - tree.depths[node]
    inside = _below(tree, node)
    dropped = inside & (tree.arities > 0) & (depths > top)
    if bottom is not None:
        dropped &= depths <= bottom
    if log is not None and dropped.any():
        # A dropped node goes into the last node at depth `top` that starts no later than it does.
        keepers = np.flatnonzero(inside & (depths == top))
        keepers = keepers[np.argsort(tree.starts[keepers])]
        into = keepers[np.searchsorted(tree.starts[keepers], tree.starts[dropped], "right") - 1]
        cost = float((tree.sizes[into] / tree.sizes[dropped]).max())
        detail = f"removed the clusters at depths {top + 1} to {depths[dropped].max()}"
        log.append(Operation("abstract_levels", cost, int(tree.sizes[node]), detail))
    return Hierarchy(contract(tree.parents, dropped)).canonical()


def fold_trees(tree: Hierarchy, nodes: Sequence[int], *, log: Log = None) -> Hierarchy:
    """Overlay sibling subtrees of one shape, leaves apart, so that matching clusters merge.

    Children of equal shape are matched in the order of their first leaves. The operation cost is
    the largest ratio of a merged cluster to one of its parts.

    Parameters
    ----------
    tree : Hierarchy
    nodes : sequence of int
        Two or more inner nodes with the same parent.
    log : list, optional
        Receives an `Operation` for each step.

    Returns
    -------
    Hierarchy
        A new, canonical tree.

    Raises
    ------
    FairHCError
        If the nodes are not such siblings, or their subtrees differ in shape.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> three_pairs = Hierarchy([6, 6, 7, 7, 8, 8, 9, 9, 9, 9])
    >>> fold_trees(three_pairs, [6, 7]).parents.tolist()
    [7, 7, 7, 7, 6, 6, 8, 8, 8]
    """
    _require_nodes(tree, *nodes)
    parents = {int(tree.parents[node]) for node in nodes}
    distinct = len(set(nodes)) == len(nodes) >= 2
    inner = all(tree.n_leaves <= node < tree.root for node in nodes)
    if not distinct or not inner or len(parents) != 1:
        raise FairHCError(f"Fold two or more different inner nodes of one parent, not {nodes}.")
    clusters = outline(tree)
    _sort_children_by_shape(clusters.values())
    clusters[parents.pop()].fold([clusters[node] for node in nodes], log)
    return clusters[tree.root].finish()


def _sort_children_by_shape(children_first: Iterable[Cluster]) -> None:
    """Number the shapes, so that subtrees of one shape list their children alike."""
    shapes: dict[tuple[int, ...], int] = {}
    shape_of: dict[Cluster, int] = {}
    for cluster in children_first:
        cluster.children.sort(key=lambda child: shape_of[child])
        shape = tuple(shape_of[child] for child in cluster.children)
        shape_of[cluster] = shapes.setdefault(shape, len(shapes))


def _common_ancestor(tree: Hierarchy, first: int, second: int) -> int:
    # A parent's number exceeds its child's, so the lower of two nodes is the one to raise.
    while first != second:
        if first < second:
            first = int(tree.parents[first])
        else:
            second = int(tree.parents[second])
    return first


def _below(tree: Hierarchy, node: int) -> Flags:
    """Which nodes are in the subtree of `node`, itself included."""
    if node == tree.root:
        return np.ones(tree.n_nodes, dtype=bool)
    offsets = tree.starts - tree.starts[node]
    return (offsets >= 0) & (offsets < tree.sizes[node]) & (tree.depths >= tree.depths[node])


def _require_nodes(tree: Hierarchy, *nodes: int) -> None:
    for node in nodes:
        if not 0 <= node <= tree.root:
            raise FairHCError(f"The tree has the nodes 0 to {tree.root}, and no node {node}.")


def _binary_draft(tree: Hierarchy, log: Log, *nodes: int) -> BinaryDraft:
    _require_nodes(tree, *nodes)
    if not tree.is_binary:
        raise FairHCError("This operator needs a binary tree; `tree.binarized()` gives one.")
    return BinaryDraft(tree, log)
