"""An unfair tree for more points than any linkage over all pairs can take."""

import numpy as np

from fairhc.algorithms.fair_ward import fair_ward
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy


def blind_ward(X: Floats, seed: int = 0) -> Hierarchy:
    """The search of `fair_ward` with all points of one colour, so that no bound binds."""
    return fair_ward(X, np.zeros(len(X), dtype=np.int8), seed=seed)
