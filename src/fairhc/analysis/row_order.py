"""Whether a tree that is matched to a table by position seems to be a tree of those rows.

If the table was sorted after the tree was made, each leaf stands for the wrong row, and the tree
is a random one. So it is compared with itself under random orders of the rows: a permutation test.
"""

import numpy as np

from fairhc.io.table import Dataset
from fairhc.io.tree_file import TreeFile
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy

# Among fewer rows, even the right tree is too often no better than a random one.
_FEWEST_ROWS = 15
_SHUFFLES = 200
# These sizes of sample keep the test to a fraction of a second.
_ROWS_FOR_COST = 256
_NEIGHBOURS = 512


def doubt_about_order(stored: TreeFile, tree: Hierarchy, dataset: Dataset) -> str | None:
    """Why the file's `tree` seems to be over the table's rows in another order, if it does."""
    # Row numbers are positions too, so only the user's own IDs settle which row a leaf is.
    if dataset.id_column is not None and stored.is_named_by(dataset.ids):
        return None
    # A tree with wide nodes, such as one that was made fair, may rightly be as poor as chance.
    if not tree.is_binary or not is_no_better_than_random(tree, dataset.X):
        return None
    return (
        f"The leaves of {stored.path.name} are matched to the rows by position, and on this "
        "table's features it is no better than a random tree. The rows may have been sorted "
        "since it was made."
    )


def is_no_better_than_random(tree: Hierarchy, X: Floats) -> bool:
    """True only if the rows can tell, and the tree fails to beat chance by either of two measures.

    A tree of all the features has a low cost. One that was made from a single column of many may
    not, but its neighbouring leaves are alike in that column.
    """
    if len(X) < _FEWEST_ROWS or not np.ptp(X, axis=0).any():
        return False
    random = np.random.default_rng(0)
    return not (_has_alike_neighbours(tree, X, random) or _has_low_cost(tree, X, random))


def _has_alike_neighbours(tree: Hierarchy, X: Floats, random: np.random.Generator) -> bool:
    """Whether, in some feature, a leaf and the next correlate more than any shuffle makes them."""
    places = _some_places(len(X) - 1, _NEIGHBOURS, random)
    first = _unit_columns(X[tree.leaf_order[places]])
    second = _unit_columns(X[tree.leaf_order[places + 1]])

    def highest_correlation(partners: Floats) -> float:
        return float(np.einsum("ij,ij->j", first, partners).max())

    by_chance = max(highest_correlation(random.permutation(second)) for _ in range(_SHUFFLES))
    return highest_correlation(second) > by_chance


def _has_low_cost(tree: Hierarchy, X: Floats, random: np.random.Generator) -> bool:
    """Whether Dasgupta's cost, over the pairs of a sample, is lower than under any shuffle."""
    places = _some_places(len(X), _ROWS_FOR_COST, random)
    points = X[tree.leaf_order[places]]
    similarity = np.array([1 / (1 + np.linalg.norm(points - each, axis=1)) for each in points])

    # The smallest cluster of two leaves is the largest of the tree's gaps between them.
    gaps = np.maximum.reduceat(tree.gaps[: places[-1] + 1], places[:-1] + 1)
    sizes = np.zeros_like(similarity)
    for at in range(len(gaps)):
        sizes[at, at + 1 :] = np.maximum.accumulate(gaps[at:])

    def cost(order: Ints) -> float:
        return float(np.einsum("ij,ij->", similarity[order][:, order], sizes))

    by_chance = min(cost(random.permutation(len(places))) for _ in range(_SHUFFLES))
    return cost(np.arange(len(places))) < by_chance


def _some_places(count: int, most: int, random: np.random.Generator) -> Ints:
    return np.sort(random.choice(count, min(count, most), replace=False))


def _unit_columns(values: Floats) -> Floats:
    """Each column centred and of length 1, so that the product of two is their correlation."""
    centred = values - values.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    varies = np.ptp(values, axis=0) > 0
    return np.divide(centred, lengths, out=np.zeros_like(centred), where=varies)
