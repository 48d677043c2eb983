"""The formulas, errors and stray cells of xlsx workbooks."""

import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

from fairhc.io.table import read_dataset
from tests.io.saved_tables import read_mixed, refusal, said, save_workbook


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
