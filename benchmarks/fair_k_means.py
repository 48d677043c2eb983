"""Fair k-means by SciPy's linear program: a reference that shares no code with fairhc.

Points may be shared between clusters, so at the same centres no whole assignment is tighter.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans


def shared_assignment(
    X: np.ndarray, columns: Sequence[np.ndarray], centres: np.ndarray, parity: float = 0.8
) -> tuple[np.ndarray, float]:
    """Each point's share in each cluster, and the sum of squared distances to `centres`."""
    n = len(X)
    k = len(centres)
    members = np.array([column == label for column in columns for label in np.unique(column)])
    shares = members.mean(axis=1, keepdims=True)
    rules = np.vstack((shares * parity - members, members - shares / parity))
    result = linprog(
        cdist(X, centres, "sqeuclidean").ravel(),
        A_ub=sparse.kron(rules, sparse.eye(k)),
        b_ub=np.zeros(len(rules) * k),
        A_eq=sparse.kron(sparse.eye(n), np.ones((1, k))),
        b_eq=np.ones(n),
    )
    return result.x.reshape(n, k), result.fun


def fair_k_means(X: np.ndarray, columns: Sequence[np.ndarray], k: int, rounds: int = 30) -> float:
    """The sum of squares reached from the best of ten runs of plain k-means."""
    centres = KMeans(k, n_init=10, random_state=0).fit(X).cluster_centers_
    before = np.inf
    for _ in range(rounds):
        shares, _ = shared_assignment(X, columns, centres)
        masses = shares.sum(axis=0)[:, None]
        centres = np.divide(shares.T @ X, masses, out=centres, where=masses > 1e-9)
        squares = float((shares * cdist(X, centres, "sqeuclidean")).sum())
        if squares > before * (1 - 2e-4):
            break
        before = squares
    return squares
