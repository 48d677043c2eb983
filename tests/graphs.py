"""Small random graphs, and the forms in which a matrix may be given."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import squareform

FORMS = {
    "dense": np.array,
    "condensed": lambda matrix: squareform(matrix, checks=False),
    "csr": sparse.csr_array,
    "coo_matrix": sparse.coo_matrix,
    "csc": sparse.csc_array,
}


def random_graph(n, seed, density=0.2, weighted=True):
    rng = np.random.default_rng(seed)
    weights = rng.random((n, n)) ** 4 if weighted else 1.0
    upper = np.triu((rng.random((n, n)) < density) * weights, 1)
    return upper + upper.T


def communities(n, seed, count=4, inside=0.15, outside=0.005):
    """An unweighted graph, and colours that lean to its communities."""
    rng = np.random.default_rng(seed)
    homes = rng.integers(count, size=n)
    upper = np.triu(rng.random((n, n)) < np.where(homes == homes[:, None], inside, outside), 1)
    colors = np.where(rng.random(n) < 0.6, homes % 2, rng.integers(2, size=n))
    return (upper + upper.T).astype(float), colors
