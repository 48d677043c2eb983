"""Formulas without a result in ods and xls workbooks are refused, and those with one are read."""

import io
import struct
import zipfile

import pytest
import xlwt

from fairhc.io.table import read_dataset
from tests.io.saved_tables import refusal, save

NAMESPACES = {
    "office": "urn:oasis:names:tc:opendocument:xmlns:office:1.0",
    "table": "urn:oasis:names:tc:opendocument:xmlns:table:1.0",
    "text": "urn:oasis:names:tc:opendocument:xmlns:text:1.0",
    "calcext": "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0",
}
FORMULA = 'table:formula="of:=18*1"'


def ods_cell(attributes, shown=None):
    paragraph = "" if shown is None else f"<text:p>{shown}</text:p>"
    return f"<table:table-cell {attributes}>{paragraph}</table:table-cell>"


def ods_number(value, formula="", is_shown=True):
    attributes = f'{formula} office:value-type="float" office:value="{value}"'
    return ods_cell(attributes, value if is_shown else None)


def ods_text(text):
    return ods_cell('office:value-type="string"', text)


def save_ods(folder, hours):
    """Three empty rows and two empty columns come first, each stored as one repeated element."""
    rows = [ods_text("sex") + ods_text("age") + ods_text("hours")]
    rows += [ods_text("fm"[row % 2]) + ods_number(row**2) + cell for row, cell in enumerate(hours)]
    margin = ods_cell('table:number-columns-repeated="2"')
    table = f'<table:table-row table:number-rows-repeated="3">{margin}</table:table-row>'
    table += "".join(f"<table:table-row>{margin}{row}</table:table-row>" for row in rows)
    other = f"<table:table-row>{ods_cell(FORMULA)}</table:table-row>"
    declared = " ".join(f'xmlns:{name}="{address}"' for name, address in NAMESPACES.items())
    with zipfile.ZipFile(folder / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {declared}><office:body><office:spreadsheet>"
            f'<table:table table:name="Other">{other}</table:table>'
            f'<table:table table:name="Data">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "t.ods"


@pytest.mark.parametrize("cell", [ods_cell(FORMULA), ods_number(0, FORMULA, is_shown=False)])
def test_an_uncalculated_formula_in_ods(tmp_path, cell):
    message = refusal(save_ods(tmp_path, [cell] * 4))
    assert "row 5 (data row 1), column 'hours': the formula '=18*1' was never calculated" in message


def test_an_uncalculated_formula_matters_only_in_a_column_in_use(tmp_path):
    path = save_ods(tmp_path, [ods_cell(FORMULA)] * 4)
    assert read_dataset(path, "sex", ["age"]).feature_names == ("age",)


@pytest.mark.parametrize("is_shown", [True, False])
def test_calculated_formulas_in_ods(tmp_path, is_shown):
    path = save_ods(tmp_path, [ods_number(value, FORMULA, is_shown) for value in (0, 7, 2, 0)])
    assert read_dataset(path, "sex", scale="none").X[:, 1].tolist() == [0, 7, 2, 0]


def test_a_formula_that_gives_an_empty_text_in_ods_is_a_gap(tmp_path):
    path = save_ods(tmp_path, [ods_cell(FORMULA, shown=""), *map(ods_number, (7, 2, 5))])
    assert read_dataset(path, "sex", drop_missing=True).row_numbers.tolist() == [2, 3, 4]


def test_a_failed_formula_in_ods(tmp_path):
    attributes = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    failed = ods_cell(f"{FORMULA} {attributes}", "#DIV/0!")
    path = save_ods(tmp_path, [ods_number(7), failed, ods_number(2), ods_number(5)])
    assert "row 6 (data row 2), column 'hours': '#DIV/0!'" in refusal(path)


# xlwt stores this empty text as the result of every formula.
XLWT_RESULT = b"\x03\0\0\0\0\0\xff\xff"
DIVISION_BY_ZERO = b"\x02\0\x07\0\0\0\xff\xff"


def save_xls(folder, results=(), by_a_spreadsheet=False):
    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "Read me")
    sheet = book.add_sheet("Data")
    rows = [["fm"[row % 2], row**2, xlwt.Formula(f"B{row + 2}*2")] for row in range(4)]
    for row, cells in enumerate([["sex", "age", "hours"], *rows]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(stream := io.BytesIO())
    content = stream.getvalue()
    for result in results:
        stored = result if isinstance(result, bytes) else struct.pack("<d", result)
        content = content.replace(XLWT_RESULT, stored, 1)
    if by_a_spreadsheet:  # A RecalcId record takes the place of one that nothing needs.
        content = content.replace(b"\x9c\x00\x02\x00\x0e\x00", b"\xc1\x01\x02\x00\x0e\x00", 1)
    return save(folder, content, "t.xls")


@pytest.mark.parametrize("results", [[], [0, 0, 0, 0]])
def test_an_uncalculated_formula_in_xls(tmp_path, results):
    message = refusal(save_xls(tmp_path, results))
    assert "row 2 (data row 1), column 'hours': the formula '=…' was never calculated" in message


def test_calculated_formulas_in_xls(tmp_path):
    path = save_xls(tmp_path, [0, 7, 2.5, 0])
    assert read_dataset(path, "sex", scale="none").X[:, 1].tolist() == [0, 7, 2.5, 0]


def test_empty_results_that_a_spreadsheet_stored_in_xls(tmp_path):
    assert read_dataset(save_xls(tmp_path, by_a_spreadsheet=True), "sex").feature_names == ("age",)


def test_a_failed_formula_in_xls(tmp_path):
    path = save_xls(tmp_path, [1, DIVISION_BY_ZERO, 3, 5])
    assert "row 3 (data row 2), column 'hours': '#DIV/0!'" in refusal(path)
