"""Reading many cells at once gives what reading them one by one does."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairhc.errors import FairHCError
from fairhc.io.tabular.column import text_column
from fairhc.io.tabular.column_numbers import ColumnNumbers
from fairhc.io.tabular.numbers import DECIMAL_MARKS, is_missing, read_number
from fairhc.io.tabular.sheet import Sheet

ODD_NUMBERS = [
    "",
    " 7 ",
    "NA",
    "n/a",
    "-nan",
    "nan",
    "-inf",
    "0x1F",
    "1_0",
    "(5)",
    "５",
    "1e5",
    "1.",
]
NUMBERS = st.sampled_from(
    [
        sign + whole + fraction
        for sign in ("", "-", "+")
        for whole in ("0", "07", "12", "1234")
        for fraction in ("", ".5", ",5", ".250", ",250", ".1234")
    ]
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(NUMBERS | st.sampled_from(ODD_NUMBERS), min_size=1, max_size=3),
    st.sampled_from([[], ["1"] * 200, ["0.5"] * 200, ["0,5"] * 200]),
    st.sampled_from(list(DECIMAL_MARKS)),
)
def test_a_column_reads_as_its_cells_do(odd, usual, decimal):
    cells = usual + odd
    column = ColumnNumbers(Sheet("t", "row", [text_column(cells)], np.arange(len(cells)), ["x"]), 0)
    readings = {cell: read_number(cell) for cell in set(cells) if not is_missing(cell)}
    assert column.word_count == sum(readings.get(cell, True) is None for cell in cells)
    values = {cell: each.under(DECIMAL_MARKS[decimal]) for cell, each in readings.items() if each}
    if None in values.values():
        with pytest.raises(FairHCError, match="as the decimal mark"):
            column.values(decimal)
    else:
        expected = np.array([values.get(cell, math.nan) for cell in cells])
        expected[np.isinf(expected)] = math.nan
        np.testing.assert_array_equal(column.values(decimal), expected)
