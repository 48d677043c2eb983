"""Formats whose columns have types: Stata, SPSS, Parquet and workbooks."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fairhc.io import table
from fairhc.io.table import read_dataset
from tests.io.saved_tables import read_mixed, refusal, said, save, save_workbook

CODED = pd.DataFrame(
    {"age": [30, 41, 52, None], "town": [1, 2, 3, 1], "mood": [1, 4, 99, 3], "sex": [1, 2, 1, 2]}
)
LABELS = {
    "sex": {1: "female", 2: "male"},
    "town": {1: "Oslo", 2: "other", 3: "other"},
    "mood": {1: "low", 99: "refused"},
}


def save_stata(path, version):
    CODED.to_stata(path, write_index=False, value_labels=LABELS, version=version)


def save_spss(path, compress):
    pytest.importorskip("pyreadstat").write_sav(
        CODED, str(path), variable_value_labels=LABELS, compress=compress
    )


def save_arrow(folder, **columns):
    pq.write_table(pa.table({"x": [1, 5, 2, 9], "sex": list("fmfm")} | columns), folder / "t")
    return folder / "t"


@pytest.mark.parametrize(
    ("write", "how"), [(save_stata, 114), (save_stata, 118), (save_spss, False), (save_spss, True)]
)
def test_value_labels(tmp_path, monkeypatch, write, how):
    path = tmp_path / "table"
    write(path, how)
    dataset = read_mixed(path)
    age, town, mood = dataset.columns
    assert dataset.colors.tolist() == ["female", "male"] * 2
    assert town.labels().tolist() == ["Oslo", "other", "other", "Oslo"]
    np.testing.assert_array_equal([age.values, mood.values], CODED[["age", "mood"]].T)
    assert "'99 = refused'" in dataset.warnings[0]
    assert read_dataset(path, "sex", drop_missing=True).feature_names == ("age", "mood")

    assert "again" in refusal(save(tmp_path, path.read_bytes()[:300]))
    monkeypatch.setattr(table, "PAIRWISE", table.PAIRWISE._replace(rows=3))
    assert "limit of 3 rows" in refusal(path)


def test_spss_names_the_package_that_it_needs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    assert "pip install pyreadstat" in refusal(save(tmp_path, b"$FL2@(#) SPSS DATA FILE"))


@pytest.mark.parametrize("held", [pa.decimal128(38, 0), pa.decimal128(38, 2), pa.int64()])
def test_long_ids_are_exact(tmp_path, held):
    ids = [10**18 + step for step in range(1, 5)]
    cells = pa.array(ids if held == pa.int64() else map(Decimal, ids), held)
    dataset = read_dataset(save_arrow(tmp_path, emp=cells), "sex", id_column="emp")
    assert dataset.ids == tuple(map(str, ids))


def test_decimals_are_numbers(tmp_path):
    path = save_arrow(tmp_path, x=[Decimal(text) for text in ("1.234", "2.500", "0.000", "7.1")])
    assert read_dataset(path, "sex").X.ravel().tolist() == [1.234, 2.5, 0, 7.1]


def test_an_index_that_pandas_stored_as_a_range(tmp_path):
    index = pd.RangeIndex(101, 105, name="emp")
    pd.DataFrame({"x": [1, 5, 2, 9], "sex": list("fmfm")}, index).to_parquet(tmp_path / "t")
    assert read_dataset(tmp_path / "t", "sex", id_column="emp").ids == ("101", "102", "103", "104")
    assert read_dataset(tmp_path / "t", "sex").feature_names == ("x",)


def test_a_date_past_the_year_9999(tmp_path):
    path = save_arrow(tmp_path, until=pa.array([0, 1, 2, 2_932_897], pa.date32()))
    assert read_dataset(path, "sex").feature_names == ("x",)
    assert read_dataset(path, "sex", id_column="until").ids[3] == "10000-01-01"


def test_periods_are_dates_even_before_pandas_has_declared_them(tmp_path):
    months = pd.period_range("2024-01", periods=4, freq="M")
    path = tmp_path / "t"
    pd.DataFrame({"x": [1, 5, 2, 9], "month": months, "sex": list("fmfm")}).to_parquet(path)
    assert read_mixed(path).left_out == {"month": "dates or times"}
    code = (
        "import sys; from fairhc.io.table import read_dataset as read; "
        "print(read(sys.argv[1], 'sex').feature_names, read(sys.argv[1], 'month').colors[0])"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code, path], text=True) == "('x',) 2024-01\n"
    )


def test_embeddings_in_a_column_of_lists(tmp_path):
    vectors = [[3.0, 4.0], [0.0, 2.0], [-6.0, 8.0], [5.0, 0.0]]
    path = save_arrow(tmp_path, emb=vectors, tags=[["a"], [], ["b", "c"], None])
    dataset = read_mixed(path, features=["emb"], scale="none", metric="cosine")
    np.testing.assert_allclose(dataset.X, [[0.6, 0.8], [0, 1], [-0.6, 0.8], [1, 0]])
    assert read_mixed(path).feature_names == ("x", "emb[0]", "emb[1]")
    assert read_mixed(path, exclude="emb").left_out == {"tags": "lists or records"}
    assert read_dataset(path, "sex").feature_names == ("x",)


@pytest.mark.parametrize("read", [read_dataset, read_mixed])
@pytest.mark.parametrize("header", [["x", "twice", "sex"], ["x", "sex", "town"]])
def test_formulas_that_were_never_calculated(tmp_path, read, header):
    rows = [[row, f"=A{row}*2", "fm"[row % 2]] for row in range(2, 6)]
    path = save_workbook(tmp_path, Data=[header, *rows])
    assert "'=A2*2' was never calculated. Open and save" in refusal(path, read=read)


def test_a_failed_formula_is_no_gap(tmp_path):
    path = save_workbook(tmp_path, Data=[["x", "sex"], [1, "f"], ["#DIV/0!", "m"], [3, "f"]])
    assert "row 3 (data row 2), column 'x': '#DIV/0!'" in refusal(path, read=read_mixed)


def test_an_escaped_line_end_in_a_workbook(tmp_path):
    path = save_workbook(tmp_path, Data=[["x", "sex"], [1, "a"], [2, "a_x000D_"], [3, "b"]])
    dataset = read_dataset(path, "sex")
    assert dataset.colors.tolist() == ["a", "a", "b"]
    assert "merged" in said(dataset)


def test_a_stray_cell_in_the_far_corner_is_refused_before_memory_is_set_aside(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "sex"
    book.save(tmp_path / "t.xlsx")
    assert "column XFD and row 1,048,576" in refusal(tmp_path / "t.xlsx")
