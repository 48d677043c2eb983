"""The flat tree."""

import numpy as np

from fairhc.measures.exact import whole_number
from fairhc.structure.hierarchy import Hierarchy


def star(n: int) -> Hierarchy:
    """One flat cluster: perfectly fair, and the costliest tree there is.

    Parameters
    ----------
    n : int
        The number of points, at least 1.

    Returns
    -------
    Hierarchy

    Examples
    --------
    >>> star(3).parents.tolist()
    [3, 3, 3, 3]
    """
    n = whole_number(n, "n", 1)
    return Hierarchy(np.full(n + 1, n) if n > 1 else [0])
