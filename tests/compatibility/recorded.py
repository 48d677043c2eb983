"""The commands that each release ran on people.csv, and comparing with what they wrote."""

from pathlib import Path

import pytest

from fairhc.io.table import read_dataset

HERE = Path(__file__).parent
NUMBERS = ["age", "pay", "hours"]
CLUSTER = ["cluster", "people.csv", "--group", "team", "--id", "id", "--clusters", "3"]
CLUSTER += ["--method", "rebalance", "--out", "cluster"]
SEGMENT = ["segment", "people.csv", "--group", "team", "--id", "id", "--clusters", "3"]
SEGMENT += ["--out", "segment"]
ASSIGN = ["assign", "segment", "people.csv", "--out", "assign"]
# Prose may be reworded, and more may be said.
FREE_TO_CHANGE = {"fairhc_version", "format_version", "notes", "warnings"}


def people():
    table = read_dataset(HERE / "people.csv", "team", id_column="id", features=NUMBERS)
    return table.X, table.colors


def assert_holds(new, old, where="it"):
    """`new` says all that `old` does, up to rounding."""
    if isinstance(old, dict):
        for key in old.keys() - FREE_TO_CHANGE:
            assert key in new, f"{where} lacks {key}"
            assert_holds(new[key], old[key], f"{where}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old), where
