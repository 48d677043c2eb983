"""The cheapest fair tree of a few points, by trying every split of every subset."""

import math
from fractions import Fraction

import numpy as np
from scipy.spatial.distance import cdist


def best_fair_cost(X: np.ndarray, colors: np.ndarray, parity: Fraction) -> float:
    """O(3^n). Splits in two are enough: joining two of a wide node's children costs nothing."""
    n = len(X)
    # A subset is a number, whose bit i says whether it holds point i.
    chosen = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    weights = np.triu(1 / (1 + cdist(X, X)), 1)
    inside = ((chosen @ weights) * chosen).sum(axis=1).tolist()
    sizes = chosen.sum(axis=1)
    fair = sizes >= 2
    for label in set(colors.tolist()):
        counts = chosen @ (colors == label)
        share = Fraction(int((colors == label).sum()), n)
        low = share * parity
        high = share / parity
        fair &= counts * low.denominator >= low.numerator * sizes
        fair &= counts * high.denominator <= high.numerator * sizes

    best = [math.inf] * 2**n
    for subset in np.flatnonzero(fair).tolist():
        size = subset.bit_count()
        best[subset] = size * inside[subset]
        # This counts down through the subset's own subsets, and meets each split once.
        side = (subset - 1) & subset
        while side > subset ^ side:
            rest = subset ^ side
            cut = inside[subset] - inside[side] - inside[rest]
            best[subset] = min(best[subset], size * cut + best[side] + best[rest])
            side = (side - 1) & subset
    return best[-1]
