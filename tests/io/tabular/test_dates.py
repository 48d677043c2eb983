"""Dates are left out unless they are asked for, and are then days."""

import numpy as np
import pandas as pd
import pytest

from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import cycle, frame_of, read, read_column, read_later, refused

DATES = pd.date_range("2023-12-01", periods=60)
DAYS = (DATES - pd.Timestamp(0)).days.tolist()


def days_of(folder, cells):
    return read(save_columns(folder, day=cells), "--features", "day").columns[0].values


def test_named_dates_are_days():
    dataset = read("dates", "--features", "hired")
    hired = pd.to_datetime(frame_of("dates")[0]["hired"])
    assert not dataset.warnings
    np.testing.assert_array_equal(dataset.columns[0].values, (hired - pd.Timestamp(0)).dt.days)


@pytest.mark.parametrize(
    "form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d", "%Y/%m/%d 0:00"]
)
def test_ways_of_writing_dates(tmp_path, form):
    np.testing.assert_array_equal(days_of(tmp_path, [*DATES.strftime(form), "NA"]), [*DAYS, np.nan])


@pytest.mark.parametrize("unit", ["spreadsheet", "s", "ms", "ns"])
def test_dates_that_are_written_as_counts(tmp_path, unit):
    days = np.arange(19_000, 19_030)
    counts = {"s": 86_400, "ms": 86_400_000, "ns": 86_400 * 10**9}
    path = save_columns(tmp_path, date=days * counts[unit] if unit in counts else days + 25_569)
    np.testing.assert_allclose(read(path, "--features", "date").columns[0].values, days)


def test_dates_that_could_be_either_are_refused(tmp_path):
    path = save_columns(tmp_path, day=["01/02/2024", "03/02/2024"] * 2)
    assert "'01/02/2024'. Write its dates as" in refused(path, "--features", "day")


@pytest.mark.parametrize("form", ["%m/%d/%y", "%d.%m.%y", "%d-%b-%y", "%d/%m/%y 10:15:00.1234"])
def test_a_year_of_two_digits_is_refused(tmp_path, form):
    path = save_columns(tmp_path, day=DATES.strftime(form))
    assert "its century is not known" in refused(path, "--features", "day")


def test_it_is_refused_only_in_a_feature():
    assert "'11/4/55' has no year" in refused("two-digit-years", "--features", "birth_date")
    assert read("two-digit-years").column_names == ("pay",)


def test_a_contract_without_an_end():
    dataset = read("date-2999", "--features", "contract_end")
    is_endless = frame_of("date-2999")[0]["contract_end"] == "2999-12-31"
    np.testing.assert_array_equal(dataset.columns[0].gaps(), is_endless)
    np.testing.assert_array_equal(read_later(dataset, dataset.options.path).X, dataset.X)
    assert read("date-2999", "--kind", "contract_end=auto").filled == {"contract_end": 21}


@pytest.mark.parametrize("placeholder", ["9999-12-31", "2099-12-31", "1900-01-01", "1899-12-30"])
def test_other_dates_that_stand_for_none(tmp_path, placeholder):
    days = days_of(tmp_path, [*DATES.strftime("%F"), placeholder])
    np.testing.assert_array_equal(days, [*DAYS, np.nan])


def test_such_dates_stay_among_their_like_or_if_the_kind_is_set(tmp_path):
    assert not np.isnan(
        days_of(tmp_path, [f"{year}-01-01" for year in range(1880, 1990, 10)])
    ).any()
    cells = [*DATES.strftime("%F"), "2099-12-31"]
    assert not read_column(tmp_path, "day", cells, "--kind", "day=date").filled


def test_years_beside_months_are_dates(tmp_path):
    assert read("month-year").left_out == {"left": "dates or times"}
    assert days_of(tmp_path, cycle(["1971", "02/1970", "03/1970"], 6))[:3].tolist() == [365, 31, 59]
    years = read_column(tmp_path, "year", ["01/2013", *cycle([2012, 2013, 2014])])
    assert years.filled == {"year": 1}
