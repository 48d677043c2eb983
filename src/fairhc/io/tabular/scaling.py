"""Putting numbers on one scale."""

from collections.abc import Sequence

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.structure.arrays import Floats

SCALES = ("none", "standard", "range")
METRICS = ("euclidean", "cosine")


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise FairHCError(f"{name} must be one of {quoted(choices)}, not {value!r}.")


def origin_and_spread(values: Floats, scale: str) -> tuple[Floats, Floats]:
    """What to subtract from each column and divide it by, for variance 1 ("standard") or the
    span 0 to 1 ("range")."""
    if scale == "none":
        return np.zeros(values.shape[1]), np.ones(values.shape[1])
    low = values.min(axis=0)
    span = values.max(axis=0) - low
    origin, spread = (
        (values.mean(axis=0), values.std(axis=0)) if scale == "standard" else (low, span)
    )
    return origin, np.where((span > 0) & (spread > 0), spread, 1.0)


def unit_rows(X: Floats) -> int:
    """Give each row length 1, in place, and count the rows of zeros, which stay as they are.

    The squared distance between two such rows is twice their cosine distance.
    """
    lengths = np.sqrt(np.einsum("ij,ij->i", X, X))
    X /= np.where(lengths > 0, lengths, 1.0)[:, None]
    return int(np.count_nonzero(lengths == 0))
