"""Made-up points in known clusters, whose groups follow those clusters as far as one asks."""

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.datasets.canonical import CanonicalTable, canonical_table
from fairhc.io.datasets.catalog import PLANTED

# Each cluster's share of the rows, and the group that it leans to. B has 30% of the rows.
_SHARES = (0.20, 0.15, 0.15, 0.12, 0.12, 0.10, 0.08, 0.08)
_LEANINGS = ("A", "A", "A", "A", "B", "B", "A", "B")
# Against a spread of 1 within a cluster: far enough apart for k-means to find them.
_CENTRE_SPREAD = 3.0


def planted_table(follow: float) -> CanonicalTable:
    """Eight Gaussian clusters. The points and their `classes` are the same for every `follow`.

    With probability `follow` a point has its own cluster's group, and otherwise that of a random
    point. So the groups are mixed at 0, and at 1 every planted cluster is of one group.

    >>> table = planted_table(1)
    >>> len(set(zip(table.classes, table.colors)))
    8
    """
    if not 0 <= follow <= 1:
        raise FairHCError(f"`follow` is a probability from 0 to 1, not {follow!r}.")
    # NumPy promises to keep this generator's numbers, and not those of `default_rng`.
    random = np.random.RandomState(0)
    centres = random.normal(0, _CENTRE_SPREAD, (len(_SHARES), len(PLANTED.features)))
    sizes = [round(share * PLANTED.rows) for share in _SHARES]
    classes = np.repeat(np.arange(len(sizes)), sizes)
    # Rounded, so that the last digit of a machine's logarithm cannot reach the fingerprint.
    X = random.normal(centres[classes]).round(4)
    own_groups = np.take(_LEANINGS, classes)
    follows = random.random_sample(len(X)) < follow
    colors = np.where(follows, own_groups, random.permutation(own_groups))
    return canonical_table(X, colors, PLANTED.features, "generated", classes)
