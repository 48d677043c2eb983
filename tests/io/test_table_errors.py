"""A table that cannot be used gets the file, the place and the cure."""

import gzip

import pandas as pd
import pytest

from fairhc.io.table import read_dataset
from tests.io.saved_tables import (
    HEADER,
    ROWS,
    VALUES,
    as_text,
    refusal,
    save,
    with_cell,
)

CLEAN = as_text()

BROKEN = {
    "stray word below a title": (
        "Title\n\n" + as_text(with_cell(2, "age", "#DIV/0!")),
        ["line 6 (data row 3)", "'#DIV/0!'"],
    ),
    "huge value": (as_text(with_cell(0, "age", "1e200")), ["line 2", "Rescale"]),
    "row of dashes": ("x,y,sex\n-,-,\n1,2,f\n3,4,m\n", ["line 2", "no value at all", "Delete"]),
    "empty group": (as_text(with_cell(3, "sex", " ")), ["line 5", "'sex'", "--drop-missing"]),
    "point between semicolons": (
        "x;sex\n1.234;f\n2.500;m\n",
        ["line 2", "column 'x'", "ambiguous", "1.234 or 1234", "--decimal"],
    ),
    "comma between tabs": ("x\tsex\n1,234\tf\n2\tm\n", ["ambiguous", "1234 or 1.234"]),
    "columns that disagree": ("a;b;x;sex\n1,5;2.5;1,234;f\n1;2;3;m\n", ["'x'", "ambiguous"]),
    "a slip of the comma": (
        'x,sex\n1.5,f\n2.25,m\n"1,234",f\n3,m\n',
        ["line 4", "'1,234' is ambiguous"],
    ),
    "two decimal marks": ("x;sex\n1,5;f\n2.5;m\n3,5;f\n", ["line 3", "'2.5'", "'1,5'", "one way"]),
    "two currencies": ("x,sex\n$5,f\n€6,m\n", ["line 3", "same unit"]),
    "percent and plain": ("x,sex\n5%,f\n6,m\n", ["line 3", "same unit"]),
    "one group": ("x,sex\n1,f\n2,F\n", ["'sex'", "only one group", "--group"]),
    "too many groups": (
        "x,sex\n" + "".join(f"1,g{i}\n" for i in range(51)),
        ["51 groups", "--merge"],
    ),
    "header only": ("x,sex\n", ["no rows"]),
    "empty": ("", ["no rows"]),
    "no features": ("x,sex\na,f\na,m\n", ["no column to cluster by", "one value only"]),
    "no header": ("1,f\n2,m\n", ["no column 'sex'", "add a header row"]),
    "two columns of one name": ("x,sex,sex\n1,f,m\n2,m,m\n", ["columns 2 and 3", "Rename"]),
    "a comma too many": (CLEAN.replace("31000", "31,000"), ["line 5", "more cells", "quotes"]),
    "decimal commas without quotes": ("sex,x\nf,1,5\nm,2,5\n", ["line 2", "more cells"]),
    "a name too few": ("x\tsex\n1.5\tf\t7\n2.5\tm\t8\n", ["line 2", "more cells"]),
    "open quote": (CLEAN.replace("Cy", '"Cy'), ["line 6", "Close the quote"]),
    "damaged UTF-8": (CLEAN.encode().replace(b"Cy", b"C\xff"), ["line 6", "--encoding"]),
    "zero byte": (CLEAN.replace("Al", "A\0"), ["line 3", "zero byte"]),
    "cut-off gzip": (gzip.compress(CLEAN.encode())[:-20], ["cut short"]),
    "old Excel": (b"\xd0\xcf\x11\xe0" + bytes(60), ["Save it again as plain xlsx"]),
    "cut-off workbook": (b"PK\x03\x04" + bytes(60), ["damaged"]),
    "cut-off Parquet": (pd.DataFrame(ROWS, columns=HEADER).to_parquet()[:300], ["not a whole"]),
}


@pytest.mark.parametrize("case", BROKEN)
def test_messages(tmp_path, case):
    content, expected = BROKEN[case]
    said = refusal(save(tmp_path, content))
    for part in ["table.csv", *expected]:
        assert part in said


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"group": "sx"}, "Did you mean 'sex'?"),
        ({"group": "female"}, "The columns are 'name', 'age'"),
        ({"features": ["pay"]}, "Did you mean 'annual pay'?"),
        ({"features": ["-score"]}, "use --exclude score"),
        ({"id_column": "sex"}, "'female' on lines 2, 4 and 7"),
        ({"versus_rest": "mail"}, "Did you mean 'male'"),
        ({"merge": {"a": ["male"], "b": ["Male"]}}, "merged into two groups"),
        ({"merge": {"all": ["male", "female"]}}, "only one group"),
        ({"decimal": "comma"}, "change --decimal"),
        ({"decimal": ";"}, "'point' or 'comma'"),
        ({"scale": "log"}, "'standard'"),
        ({"encoding": "utf-9"}, "no encoding called"),
        ({"sheet": "Data"}, "has no sheets"),
    ],
)
def test_options_that_do_not_fit_the_table(tmp_path, options, expected):
    assert expected in refusal(save(tmp_path, CLEAN), **options)


def test_paths_that_are_no_file(tmp_path):
    assert "does not exist" in refusal(tmp_path / "absent.csv")
    assert "is a folder" in refusal(tmp_path)


@pytest.mark.parametrize(("decimal", "value"), [("point", 1.234), ("comma", 1234)])
def test_the_decimal_option_settles_an_ambiguous_number(tmp_path, decimal, value):
    path = save(tmp_path, BROKEN["point between semicolons"][0])
    assert read_dataset(path, "sex", decimal=decimal).X[0, 0] == value


def test_dropping_rows_counts_them_and_looks_only_at_columns_in_use(tmp_path):
    rows = with_cell(1, "age", "inf")
    rows[4][4] = rows[5][0] = ""
    dataset = read_dataset(save(tmp_path, as_text(rows)), "sex", drop_missing=True)
    assert dataset.X.tolist() == [VALUES[row] for row in (0, 2, 4, 5)]
    assert (dataset.ids, dataset.dropped_rows) == (("1", "3", "5", "6"), 2)
    assert "Dropped 2 rows of 6" in dataset.warnings[0]


def test_dropping_rows_excuses_neither_words_nor_an_empty_result(tmp_path):
    path = save(tmp_path, BROKEN["stray word below a title"][0])
    assert "'#DIV/0!'" in refusal(path, drop_missing=True)
    path = save(tmp_path, "a,b,sex\n3,,f\n,2,m\n")
    assert "no rows would be left" in refusal(path, drop_missing=True)


def test_a_null_group_in_parquet_is_missing(tmp_path):
    path = save(tmp_path, pd.DataFrame({"x": [1, 2, 3], "sex": ["f", None, "m"]}).to_parquet())
    assert "row 2, column 'sex'" in refusal(path)
