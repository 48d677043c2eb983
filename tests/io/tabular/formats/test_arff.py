"""Rows of ARFF files, in the spellings that Weka and other writers allow."""

import pytest

from fairhc.io.table import read_dataset
from tests.io.saved_tables import refusal, said, save

HEAD = "@relation r\n@attribute x real\n@attribute sex {f,'a b'}\n@data\n1,f\n2,'a b'\n5,f\n"


@pytest.mark.parametrize(
    ("row", "label"),
    [
        ("3,f % checked", "f"),
        ("3,f% it's checked, twice", "f"),
        ("3,'a b' % checked", "a b"),
        ("3,a b % checked, twice", "a b"),
        ('3,"a b"', "a b"),
        ("'3' , \"a b\" ", "a b"),
        ("3\tf", "f"),
        ("3 'a b'", "a b"),
        ("3,\tf,", "f"),
        ("3,f,{1}", "f"),
        ("3,'5% {2}'", "5% {2}"),
        ('3,"it\'s, \\"so\\""', 'it\'s, "so"'),
        (r"3,'it\'s a\\b\tc'", "it's a\\b c"),
        ("3,O'Brien", "O'Brien"),
    ],
)
def test_a_row(tmp_path, row, label):
    dataset = read_dataset(save(tmp_path, f"{HEAD}{row}\n  \n% The end\n"), "sex")
    assert dataset.X.ravel().tolist() == [1, 2, 5, 3]
    assert dataset.colors.tolist() == ["f", "a b", "f", label]
    assert "weights" not in said(dataset)


@pytest.mark.parametrize("row", ["3,f,{2}", "3,f, { 0.5 } % half", "3 f {2}"])
def test_weights_are_not_ignored_in_silence(tmp_path, row):
    dataset = read_dataset(save(tmp_path, HEAD + row), "sex")
    assert dataset.colors[3] == "f"
    assert "weights, which are ignored" in said(dataset)


@pytest.mark.parametrize("row", ["3 % f", "3,f,f", "3,'a b"])
def test_a_bad_row_is_named(tmp_path, row):
    assert "line 8" in refusal(save(tmp_path, HEAD + row))
