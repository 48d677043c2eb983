"""SciPy's linkage matrices, as arrays or as the text that NumPy, pandas or a spreadsheet saves."""

import re

import numpy as np
from numpy.typing import NDArray

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.io.tabular.numbers import is_number, read_number
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy

# A line has the two nodes that merge, the height at which they do, and the new cluster's size.
_COLUMNS = 4
_HEIGHT = 2
# What may part the cells, likeliest first. A comma counts only outside double quotes.
_SEPARATORS = (r"[;\t|]", r",(?=(?:[^\"]*\"[^\"]*\")*[^\"]*$)", r"\s+")
_CURE = "Save the four columns that scipy.cluster.hierarchy.linkage returns."


def linkage_tree(matrix: NDArray[np.generic]) -> Hierarchy:
    """A binary tree, unless the heights are those that `Hierarchy.to_linkage` writes."""
    if matrix.ndim != 2 or matrix.shape[1] != _COLUMNS or matrix.dtype.kind not in "iuf":
        raise FairHCError(
            f"An array of {matrix.dtype} and shape {matrix.shape} is no linkage matrix. {_CURE}"
        )
    merges = matrix.astype(np.float64)
    merged = Hierarchy.from_linkage(merges, merge_ties=True)
    if np.array_equal(merged.to_linkage()[:, _HEIGHT], merges[:, _HEIGHT]):
        return merged
    return Hierarchy.from_linkage(merges)


def parse_linkage(text: str) -> Floats:
    """The matrix in a text, without any comments, headings or row index."""
    rows = [
        (number, _split(line))
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t,;|"') and not line.lstrip().startswith(("#", "```"))
    ]
    while rows and _is_heading(rows[0][1]):
        del rows[0]
    if not rows:
        raise FairHCError(f"There is neither a Newick tree nor a linkage matrix. {_CURE}")
    # pandas writes its row index first.
    if all(len(cells) == _COLUMNS + 1 and cells[0] == str(i) for i, (_, cells) in enumerate(rows)):
        rows = [(number, cells[1:]) for number, cells in rows]

    matrix = []
    for number, cells in rows:
        if len(cells) != _COLUMNS or not all(map(is_number, cells)):
            raise FairHCError(f"Line {number} holds {quoted(cells)}, not four numbers. {_CURE}")
        matrix.append([_value(cell, whole=at != _HEIGHT) for at, cell in enumerate(cells)])
    return np.array(matrix)


def _split(line: str) -> list[str]:
    for separator in _SEPARATORS:
        cells = re.split(separator, line.strip())
        if len(cells) >= _COLUMNS:
            break
    cells = [cell.strip().strip('"') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_heading(cells: list[str]) -> bool:
    """Words, or the numbers by which pandas calls columns that have no names."""
    return sum(map(is_number, cells)) < 2 or list(filter(None, cells)) == ["0", "1", "2", "3"]


def _value(cell: str, whole: bool) -> float:
    """Node numbers are whole, which settles what "1.234" means; heights only order the merges."""
    reading = read_number(cell)
    assert reading is not None
    values = [value for value in (reading.point, reading.comma) if value is not None]
    return min(values, key=lambda value: (whole and not value.is_integer(), abs(value)))
