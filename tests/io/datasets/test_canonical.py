import hashlib
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairhc.io.datasets.canonical import canonical_table

ROW = st.tuples(st.sampled_from([-1.5, -0.0, 0.0, 2.0]), st.integers(0, 1), st.sampled_from("ab"))


def table_of(rows, names=("x", "y")):
    return canonical_table([row[:2] for row in rows], [row[2] for row in rows], names, "")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(ROW, min_size=1, max_size=12), st.randoms())
def test_row_order_changes_nothing(rows, random):
    table = table_of(rows)
    assert [(*x, color) for x, color in zip(table.X, table.colors, strict=True)] == sorted(rows)
    assert table_of(random.sample(rows, len(rows))).fingerprint == table.fingerprint


@pytest.mark.parametrize(
    "other",
    [
        table_of([(1, 2, "a"), (3, 4.000001, "b")]),
        table_of([(1, 2, "b"), (3, 4, "a")]),
        table_of([(1, 2, "a"), (3, 4, "b"), (3, 4, "b")]),
        table_of([(1, 2, "a"), (3, 4, "b")], names=("y", "x")),
    ],
    ids=["value", "colours swapped", "row repeated", "names"],
)
def test_any_other_change_shows(other):
    assert other.fingerprint != table_of([(1, 2, "a"), (3, 4, "b")]).fingerprint


def test_fingerprint_is_the_documented_hash():
    content = b'[["x", "y"], ["a", "b"]]' + struct.pack("<4d", 1, 2, 3, 4)
    assert table_of([(3, 4, "b"), (1, 2, "a")]).fingerprint == hashlib.sha256(content).hexdigest()
