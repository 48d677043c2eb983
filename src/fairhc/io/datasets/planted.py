"""Made-up points or nodes in known clusters, whose groups follow those as far as one asks."""

import numpy as np
from numpy.typing import NDArray

from fairhc.errors import FairHCError
from fairhc.io.datasets.canonical import CanonicalTable, canonical_graph, canonical_table
from fairhc.io.datasets.catalog import PLANTED, PLANTED_GRAPH

# Each cluster's share of the rows, and the group that it leans to. B has 30% of the rows.
_SHARES = (0.20, 0.15, 0.15, 0.12, 0.12, 0.10, 0.08, 0.08)
_LEANINGS = ("A", "A", "A", "A", "B", "B", "A", "B")
# Against a spread of 1 within a cluster: far enough apart for k-means to find them.
_CENTRE_SPREAD = 3.0
# The chance of an edge within a community and between two. A sample of a few hundred nodes keeps
# enough edges to show the communities.
_WITHIN = 0.2
_BETWEEN = 0.01


def planted_table(follow: float) -> CanonicalTable:
    """Eight Gaussian clusters. The points and their `classes` are the same for every `follow`.

    With probability `follow` a point has its own cluster's group, and otherwise that of a random
    point. So the groups are mixed at 0, and at 1 every planted cluster is of one group.

    >>> table = planted_table(1)
    >>> len(set(zip(table.classes, table.colors)))
    8
    """
    # NumPy promises to keep this generator's numbers, and not those of `default_rng`.
    random = np.random.RandomState(0)
    centres = random.normal(0, _CENTRE_SPREAD, (len(_SHARES), len(PLANTED.features)))
    classes = _classes(PLANTED.rows)
    # Rounded, so that the last digit of a machine's logarithm cannot reach the fingerprint.
    X = random.normal(centres[classes]).round(4)
    colors = _colors(classes, follow, random)
    return canonical_table(X, colors, PLANTED.features, "generated", classes)


def planted_graph(follow: float) -> CanonicalTable:
    """Eight communities of a stochastic block model, with groups as in `planted_table`.

    At a `follow` of 0 the communities cut right across the groups. The edges are always the same.
    """
    random = np.random.RandomState(0)
    classes = _classes(PLANTED_GRAPH.rows)
    pairs = np.array(np.triu_indices(len(classes), 1))
    chances = np.where(classes[pairs[0]] == classes[pairs[1]], _WITHIN, _BETWEEN)
    edges = pairs[:, random.random_sample(len(chances)) < chances]
    colors = _colors(classes, follow, random)
    return canonical_graph(edges, np.ones(edges.shape[1]), colors, "generated", classes)


def _classes(rows: int) -> NDArray[np.int64]:
    sizes = [round(share * rows) for share in _SHARES]
    return np.repeat(np.arange(len(sizes)), sizes)


def _colors(
    classes: NDArray[np.int64], follow: float, random: np.random.RandomState
) -> NDArray[np.str_]:
    if not 0 <= follow <= 1:
        raise FairHCError(f"`follow` is a probability from 0 to 1, not {follow!r}.")
    own_groups = np.take(_LEANINGS, classes)
    follows = random.random_sample(len(classes)) < follow
    return np.where(follows, own_groups, random.permutation(own_groups))
