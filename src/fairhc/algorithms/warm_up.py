"""Getting compilation out of the way."""

import numpy as np

from fairhc.algorithms.average_linkage import average_linkage
from fairhc.algorithms.repair import repair
from fairhc.measures.change import largest_pair_growth
from fairhc.measures.cost import dasgupta_cost


def warm_up() -> None:
    """Compile or load every kernel, so that later timings measure the work alone."""
    X = np.arange(16.0)[:, None] ** 2
    tree = average_linkage(X)
    dasgupta_cost(tree, X)
    largest_pair_growth(tree, tree)
    repair(tree, X, np.arange(16) % 2)
