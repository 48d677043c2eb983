"""The user's own method that the stored config names."""

from scipy.cluster.hierarchy import linkage

import fairhc


def build(X, method):
    return fairhc.Hierarchy.from_linkage(linkage(X, method))
