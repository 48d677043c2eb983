"""However a table was saved, it reads the same."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from fairhc.errors import FairHCError
from fairhc.io import table
from fairhc.io.names import tidy
from fairhc.io.table import read_dataset
from tests.io.saved_tables import (
    COLORS,
    HEADER,
    ROWS,
    VALUES,
    as_text,
    refusal,
    said,
    save,
    save_workbook,
    with_cell,
)

FILES = Path(__file__).parents[1] / "files"
CLEAN = as_text()
TABS = as_text(separator="\t")


def grouped(thousands, decimal):
    return lambda value: f"{value:,}".translate(str.maketrans({",": thousands, ".": decimal}))


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


ARFF = """% Made up.
@RELATION pay
@attribute name string
@attribute age numeric
@ATTRIBUTE 'annual pay'\tinteger
@attribute score real
@attribute sex{female, male}

@data
% The rows:
""" + as_text(ROWS, quotechar="'", quoting=csv.QUOTE_NONNUMERIC).replace(",'", ", '")
NUMBERED = [HEADER, *([str(number), *row] for number, row in enumerate(ROWS, start=1))]
SPACES = as_text(separator=" ", quoting=csv.QUOTE_NONNUMERIC)

FORMS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": TABS.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "big-endian UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "tabs": TABS,
    "bars": as_text(separator="|"),
    "semicolons and decimal commas": as_text(separator=";", number=grouped("", ",")),
    "quoted decimal commas": as_text(number=grouped("", ",")),
    "thousands commas": as_text(number=grouped(",", ".")),
    "thousands points": as_text(separator=";", number=grouped(".", ",")),
    "thousands spaces": as_text(separator=";", number=grouped("\u202f", ",")),
    "thousands apostrophes": as_text(separator=";", number=grouped("’", ".")),
    "scientific notation": as_text(number="{:.8E}".format),
    "Excel's separator line": "sep=;\n" + as_text(separator=";"),
    "a separator beyond ASCII": "sep=§\n" + as_text(separator="§"),
    "a space after each comma": CLEAN.replace(",", ", ").replace(",  ", ", "),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "blank rows": "\n,,,,\n" + CLEAN.replace("\n", "\n\n") + ",,,,\n",
    "title": "Pay review, by sex\nExported,2024\n\n" + CLEAN,
    "padded title": "Pay review,,,,\n" + CLEAN,
    "title that names the group": "sex\n" + CLEAN,
    "footnote": CLEAN + "\nSource: payroll\n",
    "total": CLEAN + "Total,242,1276400,1232.876,\n",
    "two files joined": as_text([HEADER, *ROWS[:3], HEADER, *ROWS[3:]]),
    "separator ending each line": CLEAN.replace("\n", ",\n"),
    "empty first column": as_text([["", *row] for row in (HEADER, *ROWS)]),
    "pandas' index": pd.DataFrame(ROWS, columns=HEADER).to_csv(),
    "all quoted": as_text(quoting=csv.QUOTE_ALL),
    "spaces around quotes": as_text(quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "other column names": as_text([[" NAME", "Age ", "Annual_Pay", "Score", " Sex "], *ROWS]),
    "other case in a group": as_text(with_cell(0, "sex", " FEMALE")),
    "spaces": SPACES,
    "aligned by spaces and tabs": SPACES.replace('" ', '"  \t').replace("\n", " \n  "),
    "R's row names": as_text(NUMBERED, separator=" ", quoting=csv.QUOTE_NONNUMERIC),
    "R's row names with commas": as_text(NUMBERED, quoting=csv.QUOTE_NONNUMERIC),
    "questions under the header": as_text([HEADER, ["Who", "Age?", "Pay?", "", "Your sex"], *ROWS]),
    "ARFF": ARFF,
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(**{"pay/t.csv": CLEAN, "README.txt": "Hello", "__MACOSX/._t.csv": ""}),
    "xls": (FILES / "table.xls").read_bytes(),
    "ods": (FILES / "table.ods").read_bytes(),
    "xls in a zip": zipped(table=(FILES / "table.xls").read_bytes()),
    "period after a group": as_text(with_cell(1, "sex", "male.")),
}


def assert_reads_as_clean(path, **options):
    for features in (None, ["age", "annual pay", "score"]):
        dataset = read_dataset(path, "sex", features, id_column="name", **options)
        assert dataset.X.tolist() == VALUES
        assert dataset.colors.tolist() == COLORS
        assert list(map(tidy, dataset.ids)) == [row[0] for row in ROWS]
        assert dataset.row_numbers.tolist() == [1, 2, 3, 4, 5, 6]
    return said(dataset)


@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form):
    assert_reads_as_clean(save(tmp_path, FORMS[form]))


@pytest.mark.parametrize(
    ("form", "remark"),
    [
        ("title", "header is on line 4"),
        ("footnote", "'Source: payroll'"),
        ("total", "line 8: 'Total'"),
        ("R's row names", "row name"),
        ("questions under the header", "1 extra header row"),
        ("other case in a group", "merged ' FEMALE' into 'female'"),
    ],
)
def test_what_was_assumed_is_said(tmp_path, form, remark):
    assert remark in assert_reads_as_clean(save(tmp_path, FORMS[form]))
    assert remark not in assert_reads_as_clean(save(tmp_path, CLEAN))


def test_a_named_encoding(tmp_path):
    assert_reads_as_clean(save(tmp_path, CLEAN.encode("mac_roman")), encoding="mac_roman")


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    path = save_workbook(tmp_path, Cover=[["Read me"]], Data=[["Pay review"], [], HEADER, *ROWS])
    assert "Read the sheet 'Data'" in assert_reads_as_clean(path)


def test_choosing_a_sheet(tmp_path):
    path = save_workbook(tmp_path, Old=with_cell(0, "age", 99), New=[HEADER, *ROWS])
    assert_reads_as_clean(path, sheet="new")
    assert read_dataset(path, "sex", sheet="Old").X[0, 0] == 99
    with pytest.raises(FairHCError, match="Did you mean 'New'"):
        read_dataset(path, "sex", sheet="News")


def test_a_workbook_with_numbers_stored_as_text(tmp_path):
    assert_reads_as_clean(save_workbook(tmp_path, Data=with_cell(0, "annual pay", " 56,150.00")))


def test_a_formula_without_a_result_is_text(tmp_path):
    path = save_workbook(tmp_path, Data=with_cell(0, "name", "=1+1"))
    assert read_dataset(path, "sex", id_column="name").ids[0] == "=1+1"
    with pytest.raises(FairHCError, match=r"row 2.*'age'.*formulas are computed"):
        read_dataset(save_workbook(tmp_path, Data=with_cell(0, "age", "=30+1")), "sex")


def test_parquet_with_categories_and_an_index_under_another_name(tmp_path):
    frame = pd.DataFrame(ROWS, columns=HEADER, index=[9, 2, 7, 4, 1, 0])
    frame.astype({"sex": "category"}).to_parquet(tmp_path / "export.csv")
    assert_reads_as_clean(tmp_path / "export.csv")


def test_columns_named_by_years(tmp_path):
    dataset = read_dataset(save(tmp_path, "Sales,net\nsex,2023,2024\nf,1,2\nm,3,4\n"), "sex")
    assert dataset.feature_names == ("2023", "2024")
    assert dataset.X.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("top", [[], [["|A note"]], [HEADER], [list("vwxyz")]])
def test_names_for_a_file_with_or_without_a_header(tmp_path, separator, top):
    path = save(tmp_path, as_text([*top, *ROWS], separator))
    assert ("line" in assert_reads_as_clean(path, names=HEADER)) == bool(top)
    assert "gives 4 names" in refusal(path, names=HEADER[1:])


def test_choosing_a_file_in_a_zip(tmp_path):
    path = save(tmp_path, zipped(**{"a.csv": "x,sex\n1,f\n2,m\n", "data/b.csv": CLEAN}))
    assert "--sheet a.csv" in refusal(path)
    assert_reads_as_clean(path, sheet="b.csv")
    assert "has no file 'c.csv'" in refusal(path, sheet="c.csv")


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(table=content)])
def test_the_unpacked_size_counts(tmp_path, monkeypatch, pack):
    path = save(tmp_path, pack(CLEAN.encode() + b"\n" * 2000))
    monkeypatch.setattr(table, "PAIRWISE", table.PAIRWISE._replace(file_bytes=1000))
    assert "unpacks to more" in refusal(path)


def test_strict_open_xml(tmp_path):
    book = zipfile.ZipFile(save_workbook(tmp_path, Data=[HEADER, *ROWS]))
    old, new = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    parts = {name: book.read(name) for name in book.namelist()}
    for part in (b"spreadsheetml/%bmain", b"officeDocument/%brelationships"):
        parts = {
            n: xml.replace(old + part % b"2006/", new + part % b"") for n, xml in parts.items()
        }
    assert_reads_as_clean(save(tmp_path, zipped(**parts), "strict.xlsx"))


def test_arff_declares_categories_and_gaps(tmp_path):
    head = "@relation r\n@attribute plan {1,2,3}\n@attribute x real\n@attribute sex {f,m}\n@data\n"
    dataset = read_dataset(save(tmp_path, head + "1,?,f\n3,2,m\n2,4,f\n1,1,m\n"), "sex")
    assert (dataset.columns[0].levels, dataset.filled) == (("1", "2", "3"), {"x": 1})
    assert "line 7" in refusal(save(tmp_path, head + "1,1,f\n3,m\n"))
    assert "sparse" in refusal(save(tmp_path, head + "{0 1,2 f}\n"))
