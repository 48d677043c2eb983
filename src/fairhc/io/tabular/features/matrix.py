"""Refusing a graph or a matrix of distances that was given as a table of features."""

from collections.abc import Sequence

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.tabular.features.candidate import Candidate
from fairhc.io.tabular.sheet import Sheet
from fairhc.kernels.checks import is_matrix_of_pairs
from fairhc.structure.arrays import Floats

# A matrix may come with this many other columns, such as its rows' numbers and names.
_OTHER_COLUMNS = 3


def refuse_matrix_of_pairs(sheet: Sheet, candidates: Sequence[Candidate]) -> None:
    """Look for as many columns in a run as there are rows, before any is scaled or left out."""
    n = len(sheet)
    if not n or not 0 <= len(candidates) - n <= _OTHER_COLUMNS:
        return
    table = np.column_stack([_numbers_or_gaps(candidate) for candidate in candidates])
    for first in range(len(candidates) - n + 1):
        square = table[:, first : first + n].copy()
        # A matrix's diagonal is often left blank.
        np.fill_diagonal(square, 0.0)
        if np.isfinite(square).all() and is_matrix_of_pairs(square):
            raise FairHCError(
                f"{sheet.path} holds a square, symmetric matrix, from column "
                f"{candidates[first].name!r} to {candidates[first + n - 1].name!r}. That is a "
                "value for each pair of rows, as of a graph or of distances, and not their "
                "features. Give a graph to a study as an edge list (edges:), or to the library as "
                "similarity=."
            )


def _numbers_or_gaps(candidate: Candidate) -> Floats:
    """Read on the side, so that a table which is no matrix gets no notes from this."""
    try:
        return Candidate(candidate.sheet.aside(), candidate.position, candidate.decimal).values
    except FairHCError:
        return np.full(len(candidate.sheet), np.nan)
