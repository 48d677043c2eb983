"""Dates as numbers: days since 1970."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.io.tabular.column_numbers import ColumnNumbers
from fairhc.io.tabular.numbers import is_missing
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Numeric
from fairhc.structure.arrays import Floats

DAY_FIRST = "day first"
MONTH_FIRST = "month first"
YEAR_FIRST = "year first"

# A spreadsheet counts days from 1900, so its dates are below the first figure. Unix times are above
# the second, and 20240131 is between them.
_SPREADSHEET_DAYS_BELOW = 1e5
_UNIX_TIMES_ABOVE = 1e8
_SPREADSHEET_1970 = 25_569
_SECONDS_A_DAY = 86_400

_DAY_AND_MONTH = re.compile(r"\s*(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)[-/.]")
# pandas would put a time of day alone on today's date, and a bare number on some day.
_HAS_A_DAY = re.compile(r"(?!\s*\d+:).*(\d[-/. Q]+\d|[a-z]{3}.*\d|\d.*[a-z]{3}|\d{8})", re.I)
_YEAR = re.compile(r"\s*(18|19|20)\d\d\s*")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[+-]\d{4})?")
_FOUR_DIGITS = re.compile(r"\d{4}")


def date_text(days: float) -> str:
    """A date in the ISO form.

    >>> date_text(19753.2)
    '2024-01-31'
    """
    return str(np.datetime64(round(days), "D"))


def read_dates(
    sheet: Sheet, position: int, usual: str = YEAR_FIRST, guesses_century: bool = False
) -> Numeric | None:
    """None if most cells are no dates. Where 01/02/2024 is in doubt, the `usual` order holds.

    A year of two digits is refused, unless an old model that `guesses_century` is being applied.
    """
    name = sheet.names[position]
    column = sheet.columns[position]
    if pa.types.is_timestamp(column.cells.type) or pa.types.is_date(column.cells.type):
        days = (column.cells.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "D")
        return Numeric(name, days, dates=usual)
    if (counted := _counted_days(ColumnNumbers(sheet, position))) is not None:
        return Numeric(name, counted, dates=usual)

    texts: list[str] = column.distinct.texts.to_pylist()
    codes = column.distinct.codes
    dated = [text if _HAS_A_DAY.match(text) else "" for text in texts]
    if not guesses_century:
        dated = [
            text if _YEAR.fullmatch(text) else own for text, own in zip(texts, dated, strict=True)
        ]
        _refuse_short_years(sheet, position, dated)
    order = _day_and_month_order(sheet, position, texts, usual)
    days = _parsed_days(dated, day_first=order == DAY_FIRST)

    is_word = np.isnan(days) & ~np.array([is_missing(text) for text in texts])
    word_codes = codes[is_word[codes]]
    if len(word_codes) > np.count_nonzero(~np.isnan(days[codes])):
        return None
    if len(word_codes):
        sheet.warn_of_words({position: list(dict.fromkeys(texts[code] for code in word_codes))})
    return Numeric(name, days[codes], dates=order)


def _counted_days(numbers: ColumnNumbers) -> Floats | None:
    """The days, if the column holds a spreadsheet's day numbers or Unix times."""
    if numbers.column.kind == "date" or not numbers.plain or not numbers.number_count:
        return None
    values = numbers.values()
    largest = np.nanmax(values)
    if largest < _SPREADSHEET_DAYS_BELOW:
        are_years = np.nanmin(values) >= 1800 and largest < 2100
        return None if are_years else values - _SPREADSHEET_1970
    if largest > _UNIX_TIMES_ABOVE:
        # Each three more digits make the unit a thousandth: milliseconds, microseconds and so on.
        parts_of_a_second = 1000 ** (np.log10(largest / _UNIX_TIMES_ABOVE) // 3)
        return np.asarray(values / _SECONDS_A_DAY / parts_of_a_second)
    return None


def _parsed_days(texts: Sequence[str], day_first: bool) -> Floats:
    """Each text's days, or NaN. ISO dates are read first, as `day_first` does not hold for them."""
    import pandas as pd

    dated = pd.Series([text.strip() or None for text in texts])
    start = pd.Timestamp(0, tz="UTC").as_unit("s")
    days = np.full(len(texts), np.nan)
    for form, has_day_first in (("ISO8601", False), ("mixed", day_first)):
        left = np.isnan(days)
        with warnings.catch_warnings(action="ignore"):  # It warns of time zones that it lacks.
            times = pd.to_datetime(dated[left], "coerce", has_day_first, utc=True, format=form)
        days[left] = (times - start) / pd.Timedelta(days=1)
    return days


def _refuse_short_years(sheet: Sheet, position: int, dated: Sequence[str]) -> None:
    short = [text for text in dated if text and not _FOUR_DIGITS.search(_CLOCK.sub("", text))]
    # A stray word with a digit in it is no date, in any century.
    is_date = ~np.isnan(_parsed_days(short, day_first=False)) if short else np.zeros(0, bool)
    if is_date.any():
        text = short[int(is_date.argmax())]
        problem = f"{quoted([text])} has no year of four digits, so its century is not known."
        raise _date_error(sheet, position, text, problem)


def _day_and_month_order(sheet: Sheet, position: int, texts: list[str], usual: str) -> str:
    matches = (match for text in texts if (match := _DAY_AND_MONTH.match(text)))
    telling = [match for match in matches if int(match["first"]) != int(match["second"])]
    if not telling:
        return usual
    has_day_first = any(int(match["first"]) > 12 for match in telling)
    has_month_first = any(int(match["second"]) > 12 for match in telling)
    if has_day_first != has_month_first:
        return DAY_FIRST if has_day_first else MONTH_FIRST
    if not has_day_first and usual != YEAR_FIRST:
        return usual
    if not has_day_first and telling[0]["mark"] == ".":  # Those who write points put the day first.
        return DAY_FIRST
    text = telling[0].string
    problem = (
        f"the column does not show whether the day or the month comes first in {quoted([text])}."
    )
    raise _date_error(sheet, position, text, problem)


def _date_error(sheet: Sheet, position: int, text: str, problem: str) -> FairHCError:
    texts, codes = sheet.columns[position].distinct
    row = int(np.argmax(codes == texts.to_pylist().index(text)))
    return sheet.cell_error(row, position, f"{problem} Write its dates as 2024-01-31.")
