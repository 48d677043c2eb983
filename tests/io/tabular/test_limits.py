"""A table past a limit is refused, and early."""

import pandas as pd

from fairhc.io import table, text
from fairhc.io.table import read_dataset
from fairhc.io.tabular.formats import workbook
from fairhc.io.tabular.limits import PAIRWISE
from tests.io.saved_tables import (
    HEADER,
    ROWS,
    as_text,
    refusal,
    save,
    save_workbook,
)


def test_the_row_limit_is_exact_in_every_format(tmp_path, monkeypatch):
    frame = pd.DataFrame(ROWS, columns=HEADER)
    paths = [
        save(tmp_path, as_text()),
        save(tmp_path, frame.to_parquet(), "table.parquet"),
        save_workbook(tmp_path, Data=[HEADER, *ROWS]),
    ]
    for path in paths:
        monkeypatch.setattr(table, "PAIRWISE", PAIRWISE._replace(rows=6))
        assert len(read_dataset(path, "sex").ids) == 6
        monkeypatch.setattr(table, "PAIRWISE", PAIRWISE._replace(rows=5))
        assert "limit of 5 rows" in refusal(path)


def test_too_long_a_workbook_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    path = save_workbook(tmp_path, Data=[HEADER, *ROWS * 30])
    monkeypatch.setattr(table, "PAIRWISE", PAIRWISE._replace(rows=5))
    monkeypatch.delattr(workbook, "_cell")
    assert "limit of 5 rows" in refusal(path)


def test_the_limits_on_bytes_and_columns(tmp_path, monkeypatch):
    assert "2,000 columns" in refusal(save(tmp_path, "x," * 2000 + "sex\n"))
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    assert "limit of 200 MiB" in refusal(tmp_path / "large.csv")
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 1000)
    assert "unpacks to more" in refusal(save_workbook(tmp_path, Data=[HEADER, *ROWS]))
