"""What is stored with a run's results names no folder of the user's machine."""

import pytest

from fairhc.errors import FairHCWarning
from fairhc.io.datasets import DatasetUnavailableError, load_dataset
from fairhc.io.paths import without_paths
from tests.io.datasets.made_up import bank_files, census_files, write_files


@pytest.fixture
def named(data, monkeypatch):
    folder = data.parent / "Ada Lovelace" / "her data"
    monkeypatch.setenv("FAIRHC_DATA", str(folder))
    return folder


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, "none in $FAIRHC_DATA (no such folder) or ./data."),
        ({"adult/adult.data": "1"}, "$FAIRHC_DATA/adult/adult.data has no adult.test"),
        (census_files() | {"adult.test": ""}, "in $FAIRHC_DATA, adult.test has no rows"),
    ],
)
def test_the_reason_why_a_data_set_is_unavailable(named, files, expected):
    write_files(named, files)
    with pytest.raises(DatasetUnavailableError) as caught:
        load_dataset("census")
    assert str(named) in str(caught.value)
    reason = caught.value.reason
    assert expected in reason
    assert "Ada" not in reason
    assert reason.endswith("from https://doi.org/10.24432/C5XW20 in $FAIRHC_DATA.")


@pytest.mark.parametrize("text", ["", bank_files()["bank-full.csv"].replace("2000", "2001")])
def test_warnings(server, named, text):
    write_files(named, {"bank-full.csv": text})
    with pytest.warns(FairHCWarning):
        (warning,) = load_dataset("bank").warnings
    assert "in $FAIRHC_DATA" in warning
    assert "Ada" not in warning


def test_paths_in_the_words_of_other_programs():
    text = "No space left: '/home/ada/.cache/pip/x.whl' (see file:///home/ada/log), 3/4 done"
    assert without_paths(text) == "No space left: 'x.whl' (see log), 3/4 done"
