import pytest

from fairhc.io.datasets import DatasetUnavailableError, archives, load_dataset, local_files
from tests.io.datasets import made_up
from tests.io.datasets.made_up import FINGERPRINTS, bank_files, census_files, write_files, zipped

pytestmark = pytest.mark.filterwarnings("error::fairhc.errors.FairHCWarning")

CENSUS, BANK = census_files(), bank_files()
BANK_ZIP = zipped(BANK | {"bank.csv": "the 10% sample"})
CREDIT = {"default of credit card clients.xls": made_up.CREDIT_XLS}
HOSPITAL = made_up.hospital_files()


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("census", CENSUS),
        ("census", {name.title(): text for name, text in CENSUS.items()}),
        ("census", {f"adult/{name}": text for name, text in CENSUS.items()}),
        ("census", {"adult.zip": zipped(CENSUS | {"adult.names": ""})}),
        ("census", {"census+income.zip": zipped({f"in/{k}": v for k, v in CENSUS.items()})}),
        ("bank", BANK),
        ("bank", {"bank.zip": BANK_ZIP}),
        ("bank", {"bank+marketing.zip": zipped({"bank.zip": BANK_ZIP, "bank-additional.zip": ""})}),
        ("bank", {"bank+marketing/bank.zip": BANK_ZIP}),
        ("bank", {"bank+marketing/bank/bank-full.csv": BANK["bank-full.csv"]}),
        ("credit", CREDIT),
        ("credit", {"default+of+credit+card+clients.zip": zipped(CREDIT)}),
        ("credit", made_up.credit_files()),
        ("credit", {"creditcard.csv": made_up.as_text(made_up.credit_sheet()[1:], ",")}),
        ("hospital", HOSPITAL),
        ("hospital", {"diabetes+130-us+hospitals+for+years+1999-2008.zip": zipped(HOSPITAL)}),
        ("hospital", {"dataset_diabetes/diabetic_data.csv": HOSPITAL["diabetic_data.csv"]}),
    ],
    ids=lambda value: value if isinstance(value, str) else next(iter(value)),
)
def test_every_form_of_copy_gives_the_same_table(data, name, files):
    assert local_files(name) == []
    write_files(data, files)
    table = load_dataset(name)
    assert table.fingerprint == FINGERPRINTS[name]
    assert local_files(name) == [data / file for file in files]
    assert table.source.startswith("local copy") and str(data) not in table.source


def test_the_named_folder_comes_first_and_data_still_counts(data, monkeypatch):
    named = data.parent / "my copies"
    write_files(named, BANK)
    write_files(data, BANK | CENSUS)
    monkeypatch.setenv("FAIRHC_DATA", str(named))
    assert local_files("bank-married") == [named / "bank-full.csv"]
    assert local_files("census") == [data / "adult.data", data / "adult.test"]
    assert local_files("diabetes") == []


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"adult.data": CENSUS["adult.data"]}, "adult.data has no adult.test beside it"),
        ({"adult.zip": zipped({"adult.data": ""})}, "adult.zip does not hold adult.test"),
        ({"adult.zip": zipped(CENSUS)[:-30]}, "adult.zip is not a readable zip archive"),
        (CENSUS | {"adult.data": CENSUS["adult.data"][:-20]}, "adult.data, line 8"),
    ],
)
def test_an_unusable_copy_is_explained(data, files, message):
    write_files(data, files)
    with pytest.raises(DatasetUnavailableError, match=message):
        load_dataset("census")


@pytest.mark.parametrize("files", [BANK, {"bank.zip": BANK_ZIP}])
def test_an_outsize_file_is_refused(data, monkeypatch, files):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 100)
    write_files(data, files)
    with pytest.raises(DatasetUnavailableError, match="far more than the original"):
        load_dataset("bank")
