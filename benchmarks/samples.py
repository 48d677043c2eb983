"""Samples drawn as the workflow draws them, from seeds that it does not use."""

import functools

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fairhc.io.datasets import load_dataset
from fairhc.suite.planning.batches import SampleSpec
from fairhc.suite.steps.sampling import color_quotas

table_of = functools.cache(load_dataset)


def draw(name: str, n: int | None, replicate: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """A proportional sample, or the whole data set if `n` is None."""
    table = table_of(name)
    labels, codes = np.unique(table.colors, return_inverse=True)
    if n is None:
        return table.X, codes
    random = np.random.default_rng([n, replicate])
    quotas = color_quotas(SampleSpec(name, n), labels.tolist(), np.bincount(codes).tolist())
    chosen = [
        random.choice(np.flatnonzero(codes == code), quota, replace=False)
        for code, quota in enumerate(quotas)
    ]
    rows = random.permutation(np.concatenate(chosen))
    return table.X[rows], codes[rows]


def blobs(n: int, features: int = 384) -> tuple[np.ndarray, np.ndarray]:
    """Ten blobs, like embeddings, in which one of two colours has from 20% to 47% of the points."""
    random = np.random.default_rng(n)
    homes = random.integers(10, size=n)
    X = 3 * random.normal(size=(10, features))[homes] + random.normal(size=(n, features))
    return X, random.random(n) < 0.2 + 0.03 * homes


def nearest_neighbour_graph(n: int, neighbours: int = 17) -> sparse.csr_array:
    """About 10 n edges of weight 1 / (1 + distance), among points with 4 Gaussian features."""
    X = np.random.default_rng(n).normal(size=(n, 4))
    # The nearest of all is the point itself.
    distances, nearest = KDTree(X).query(X, range(2, neighbours + 2))
    # scikit-network takes only 32-bit indices.
    nearest = nearest.astype(np.int32)
    starts = neighbours * np.arange(n + 1, dtype=np.int32)
    directed = sparse.csr_array((1 / (1 + distances.ravel()), nearest.ravel(), starts), (n, n))
    directed.sort_indices()
    return directed.maximum(directed.T)
