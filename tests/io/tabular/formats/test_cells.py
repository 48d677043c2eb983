"""Texts reach the reader of columns as they were written, so that IDs join back."""

import csv

import pandas as pd
import pytest

from fairhc.io.table import read_dataset
from tests.io.saved_tables import as_text, save, save_workbook

IDS = ["+4915550001", "007", " pad ", "a  b", 'say, "x" , y', "1e5", "1.0", "line\nend", "NA"]
HEADER = ["x", "id", "sex"]
ROWS = [[row**2, text, "fm"[row % 2]] for row, text in enumerate(IDS)]
WRITERS = {
    "csv": lambda folder: save(folder, as_text([HEADER, *ROWS])),
    "all quoted": lambda folder: save(folder, as_text([HEADER, *ROWS], quoting=csv.QUOTE_ALL)),
    "tabs": lambda folder: save(folder, as_text([HEADER, *ROWS], "\t")),
    "xlsx": lambda folder: save_workbook(folder, Data=[HEADER, *ROWS]),
    "Parquet": lambda folder: save(folder, pd.DataFrame(ROWS, columns=HEADER).to_parquet()),
}


@pytest.mark.parametrize("form", WRITERS)
def test_ids_are_as_they_came(tmp_path, form):
    assert list(read_dataset(WRITERS[form](tmp_path), "sex", id_column="id").ids) == IDS


def test_the_space_after_each_comma_is_no_part_of_an_id(tmp_path):
    path = save(tmp_path, "x, id, sex\n1, a  b, f\n2, c, m\n")
    assert list(read_dataset(path, "sex", id_column="id").ids) == ["a  b", "c"]
