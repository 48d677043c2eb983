"""Arrow, with what is put around it, splits text as Python's `csv` module does."""

import csv
import io
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairhc.errors import FairHCError
from fairhc.io.tabular.formats import Source, splitting
from fairhc.io.tabular.formats.splitting import Dialect, split_text, without_leading_spaces
from fairhc.io.tabular.limits import LARGE

SOURCE = Source(Path("t"), "", limits=LARGE)
COMMAS = Dialect(",")
CELLS = st.sampled_from(
    ["1", "é", "", " ", " b", '"a,b"', ' "a, b"', '"a\nb"', '"\n\n"', '""""', 'a"', '"a"b', '"']
)
LINES = st.lists(CELLS, min_size=2, max_size=2) | st.lists(CELLS, max_size=4)


@settings(max_examples=500, derandomize=True, deadline=None)
@given(st.lists(LINES, max_size=9), st.integers(1, 3), st.booleans(), st.booleans())
def test_rows_and_their_lines(lines, usual_width, in_blocks, skips_spaces):
    text = "\n".join(map(",".join, lines))
    content = without_leading_spaces(text.encode(), COMMAS) if skips_spaces else text.encode()
    reader = csv.reader(io.StringIO(text), skipinitialspace=skips_spaces, strict=True)
    expected = {}
    line = 1
    try:
        for row in reader:
            if "".join(row).strip():
                expected[line] = [cell if cell.strip() else "" for cell in row]
            line = reader.line_num + 1
    except csv.Error:
        with pytest.raises(FairHCError, match=f"line {line}:"):
            split_text(content, SOURCE, COMMAS, usual_width)
        return
    longest_row = max((len(",".join(row).encode()) for row in expected.values()), default=0)
    with patch.object(splitting, "BLOCK_BYTES", longest_row + 32 if in_blocks else 2**16):
        grid = split_text(content, SOURCE, COMMAS, usual_width)
    assert grid.lines.tolist() == list(expected)
    assert grid.rows(range(len(grid))) == list(expected.values())


@pytest.mark.parametrize("row", [b"1,2\n", b"1\n", b",2\n"])
def test_too_long_a_text_is_refused_before_most_of_it_is_read(monkeypatch, row):
    monkeypatch.setattr(splitting, "BLOCK_BYTES", 1000)
    source = SOURCE._replace(limits=LARGE._replace(rows=10))
    too_long_a_row = b"x" * 10_000
    with pytest.raises(FairHCError, match="limit of 10 rows"):
        split_text(b"a,b\n" + row * 50_000 + too_long_a_row, source, COMMAS, 2)
    with pytest.raises(FairHCError, match="has a row of over"):
        split_text(b"a,b\n" + row * 50_000 + too_long_a_row, SOURCE, COMMAS, 2)


def test_blank_lines_do_not_count_towards_the_limit():
    source = SOURCE._replace(limits=LARGE._replace(rows=10))
    assert len(split_text(b"1,2\n" + b"\n \n,\n,,\n" * 500, source, COMMAS, 2)) == 1
