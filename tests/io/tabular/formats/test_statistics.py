"""Stata and SPSS files, with their value labels."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from fairhc.io import table
from fairhc.io.table import read_dataset
from tests.io.saved_tables import read_mixed, refusal, save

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
    pyreadstat.write_sav(CODED, str(path), variable_value_labels=LABELS, compress=compress)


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
    pyreadstat.write_sav(frame, str(folder / "t"), variable_format=formats)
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


@pytest.mark.parametrize(("measure", "width"), [("ordinal", 1), ("nominal", 3)])
def test_an_ordinal_spss_variable_is_a_scale(tmp_path, measure, width):
    frame = pd.DataFrame({"rank": [3, 1, 2, 3] * 3, "sex": list("ffm" * 4)})
    labels = {"rank": {1: "private", 2: "major", 3: "colonel"}}
    pyreadstat.write_sav(
        frame, str(tmp_path / "t"), variable_value_labels=labels, variable_measure={"rank": measure}
    )
    X = read_mixed(tmp_path / "t").X
    assert X.shape[1] == width
    assert width > 1 or X[1] < X[2] < X[0]


@pytest.mark.parametrize("release", [114, 118])
def test_a_stata_description_with_a_byte_that_windows_lacks(tmp_path, release):
    CODED.to_stata(
        tmp_path / "t", version=release, value_labels=LABELS, variable_labels={"age": "\x8d"}
    )
    assert read_dataset(tmp_path / "t", "sex", ["town"]).colors.tolist() == ["female", "male"] * 2
