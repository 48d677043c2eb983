"""Formats whose columns have types: Stata, SPSS, Parquet and workbooks."""

import re
import subprocess
import sys
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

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
    ("write", "how"),
    [*((save_stata, release) for release in (114, 117, 118, 119)), (save_spss, 0), (save_spss, 1)],
)
def test_value_labels(tmp_path, monkeypatch, write, how):
    path = tmp_path / "table"
    write(path, how)
    dataset = read_mixed(path)
    age, town, mood = dataset.columns
    assert dataset.colors.tolist() == ["female", "male"] * 2
    assert town.labels().tolist() == ["Oslo", "other", "other", "Oslo"]
    np.testing.assert_array_equal(
        [age.values, mood.values], [[30, 41, 52, np.nan], [1, 4, np.nan, 3]]
    )

    assert "again" in refusal(save(tmp_path, path.read_bytes()[:300]))
    monkeypatch.setattr(table, "PAIRWISE", table.PAIRWISE._replace(rows=3))
    assert "limit of 3 rows" in refusal(path)


def test_stata_variables_may_share_labels_under_another_name(tmp_path):
    save_stata(path := tmp_path / "table", 114)
    name = b"sex".ljust(33, b"\0")
    before, _, after = path.read_bytes().partition(name)
    path.write_bytes(before + name + after.replace(name, b"mood_of_sex".ljust(33, b"\0")))
    assert read_mixed(path).colors.tolist() == ["female", "male"] * 2


def save_sav(folder, formats=None, **columns):
    frame = pd.DataFrame({"x": [1, 5, 2, 9], "sex": list("fmfm")} | columns)
    pytest.importorskip("pyreadstat").write_sav(frame, str(folder / "t"), variable_format=formats)
    return folder / "t"


@pytest.mark.parametrize("seconds", [1e15, -1e12, 1e300])
def test_an_spss_date_out_of_range(tmp_path, seconds):
    path = save_sav(tmp_path, {"day": "DATE11"}, day=[1.3e10, 1.3e10, seconds, 1.3e10])
    assert "a date outside the years 1 to 9999" in refusal(path)


def test_an_spss_file_cut_short_anywhere(tmp_path):
    content = save_sav(tmp_path).read_bytes()
    for length in range(20, len(content) - 1, 37):
        assert "export it again" in refusal(save(tmp_path, content[:length]))


@pytest.mark.parametrize("encoding", ["latin-1", "latin_1", "L1", "windows-1252", "mac-roman"])
def test_spss_takes_pythons_names_of_encodings(tmp_path, encoding):
    content = save_sav(tmp_path, sex=["ZoQ", "Al"] * 2).read_bytes()
    path = save(tmp_path, content.replace(b"ZoQ", "Zoë".encode(encoding)))
    assert read_dataset(path, "sex", encoding=encoding).colors.tolist() == ["Zoë", "Al"] * 2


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


@pytest.mark.parametrize(
    "nested",
    [
        pa.array([["a"], ["a", "b"]] * 300),
        pa.array([{"town": "a", "n": 1}, {"town": "b", "n": 2}] * 300),
        pa.array([["a"], ["a", "b"]] * 300, pa.list_(pa.dictionary(pa.int32(), pa.string()))),
        pa.array([[("a", "b")], []] * 300, pa.map_(pa.string(), pa.string())),
    ],
    ids=["lists", "records", "lists of categories", "maps"],
)
def test_nested_columns_over_several_row_groups(tmp_path, nested):
    sexes = ["f"] * 250 + ["m", "f"] * 175
    columns = {"x": np.arange(600) % 7 / 2, "tags": nested, "sex": sexes}
    pq.write_table(pa.table(columns), tmp_path / "t", row_group_size=200)
    dataset = read_mixed(tmp_path / "t")
    assert (dataset.left_out, dataset.colors.tolist()) == ({"tags": "lists or records"}, sexes)


def rewritten(path, change):
    """The workbook with its first sheet's XML changed."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, change(xml) if name.endswith("sheet1.xml") else xml)
    return path


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


SPELLINGS = {
    "plain": str,
    "prefixed": prefixed,
    "indented": lambda xml: re.sub("(?=<[cf][ >]|</c>)", "\n  ", xml),
    "no addresses": lambda xml: re.sub(r' r="\w+"', "", xml),
}


@pytest.mark.parametrize("spelling", SPELLINGS.values(), ids=SPELLINGS)
def test_formulas_and_errors_however_the_xml_is_written(tmp_path, spelling):
    def saved(cells):
        rows = [[row, "fm"[row % 2], cell] for row, cell in enumerate(cells)]
        return rewritten(save_workbook(tmp_path, Data=[["x", "sex", "y"], *rows]), spelling)

    assert "row 3 (data row 2), column 'y': '#DIV/0!'" in refusal(saved([1, "#DIV/0!", 3]))
    assert "'=A2&1' was never calculated" in refusal(saved(["=A2&1"] * 3))


@pytest.mark.parametrize("read", [read_dataset, read_mixed])
def test_xlsxwriters_zeros_are_no_results(tmp_path, read):
    def saved(results):
        with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["x", "sex", "mean"])
            for row, result in enumerate(results, start=1):
                sheet.write_row(row, 0, [row * row, "fm"[row % 2]])
                sheet.write_formula(row, 2, f"=AVERAGE(A{row + 1})", None, result)
        return tmp_path / "t.xlsx"

    assert "'=AVERAGE(A2)' was never calculated" in refusal(saved([0] * 4), read=read)
    assert read(saved([0, 2.5, 0, 7]), "sex", scale="none").X[:, 1].tolist() == [0, 2.5, 0, 7]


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


@pytest.mark.parametrize("spelling", [str, prefixed])
def test_a_stray_cell_in_the_far_corner_is_refused_before_memory_is_set_aside(tmp_path, spelling):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "sex"
    book.save(tmp_path / "t.xlsx")
    assert "column XFD and row 1,048,576" in refusal(rewritten(tmp_path / "t.xlsx", spelling))


@pytest.mark.parametrize(("measure", "width"), [("ordinal", 1), ("nominal", 3)])
def test_an_ordinal_spss_variable_is_a_scale(tmp_path, measure, width):
    frame = pd.DataFrame({"rank": [3, 1, 2, 3] * 3, "sex": list("ffm" * 4)})
    labels = {"rank": {1: "private", 2: "major", 3: "colonel"}}
    pytest.importorskip("pyreadstat").write_sav(
        frame, str(tmp_path / "t"), variable_value_labels=labels, variable_measure={"rank": measure}
    )
    X = read_mixed(tmp_path / "t").X
    assert X.shape[1] == width
    assert width > 1 or X[1] < X[2] < X[0]


@pytest.mark.parametrize("levels", [["private", "major", "colonel"], [1, 2, 3]])
def test_ordered_categories_in_parquet_are_a_scale(tmp_path, levels):
    rank = pd.Categorical.from_codes([2, 0, 1, 2] * 75, levels, ordered=True)
    pd.DataFrame({"rank": rank, "sex": list("ffm" * 100)}).to_parquet(tmp_path / "t")
    (values,) = read_mixed(tmp_path / "t").X.T
    assert values[1] < values[2] < values[0]
