"""Telling columns that describe rows from those that only name them: IDs, dates and free text."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from fairhc.io.tabular.kinds import column_names
from fairhc.io.tabular.kinds.column_names import is_named, is_named_as_id, is_named_as_measure
from fairhc.io.tabular.numbers import is_missing
from fairhc.structure.arrays import Floats

ID = "an ID"
DATES = "dates or times"
FREE_TEXT = "names, IDs or free text"
CODES = "codes"

FEW_LEVELS = 20

# The first rows settle most columns, which spares a scan of millions.
_FIRST_ROWS = 5_000
# A column holds dates if this share of its first different texts are written as dates.
_DATED_SHARE = 0.8
_FIRST_TEXTS = 50
# A text of so many words is a sentence, and a column of so many different texts has no levels.
_PROSE_WORDS = 4
_MOST_LEVELS = 500

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|[a-z]{3,4}|[+-]\d\d(:?\d\d)?)?"
_DAY_FORMS = [
    r"\d{4,5}(?P<mark>[-/.])\d\d?(?P=mark)\d\d?",  # 2024-01-31
    r"\d\d?(?P<other_mark>[-/.]) ?\d\d?(?P=other_mark) ?(\d\d){1,2}",  # 31/01/2024
    r"(19|20)\d\d[-/](0[1-9]|1[0-2])",  # 2024-01
    r"(0?[1-9]|1[0-2])[-/](19|20)\d\d",  # 01/2024
    rf"(\d\d?(st|nd|rd|th|\.)?[- /]?)?{_MONTH}[-, /]*(\d\d){{1,2}}",  # 31 Jan 2024
    rf"{_MONTH} \d\d?(st|nd|rd|th)?,? \d{{4}}",  # January 31, 2024
]
_WEEKDAY = "[a-z]{3,9},? "
_DATE = re.compile(
    rf"({_WEEKDAY})?({'|'.join(_DAY_FORMS)})([t ,]+{_CLOCK})?|{_CLOCK}", re.IGNORECASE
)
_LETTERS_THEN_DIGITS = re.compile(r"\s*[A-Z][^0-9]*[0-9]")

# Dates as numbers: 20240131; a spreadsheet's days since 1900; Unix time, in seconds or finer.
_FIRST_DAY, _LAST_DAY = 19000101, 21001231
_COUNTED_DATES = [(5_000, 60_000), *((3e8 * unit, 4e9 * unit) for unit in (1, 1e3, 1e6, 1e9))]
_ENDLESS_DAYS = [29991231, 99991231]


def is_plainly_code(name: str, words: Sequence[str], word_share: float) -> bool:
    """Whether the `words` among a column's numbers, such as V57, show that those are codes."""
    coded = sum(bool(_LETTERS_THEN_DIGITS.match(word)) for word in words)
    is_named_so = is_named(column_names.CODE, name) or is_named(column_names.SERIAL, name)
    if is_named_as_id(name) or (coded and is_named_so):
        return True
    return coded >= 3 and 2 * coded > len(words) and word_share >= 0.01


def are_written_as_dates(texts: Sequence[str]) -> bool:
    """Whether nearly all of the first texts are dates or times of day."""
    first = texts[:_FIRST_TEXTS]
    dated = sum(bool(_DATE.fullmatch(text.strip())) for text in first)
    return dated > 0 and dated >= _DATED_SHARE * len(first)


def text_kind(name: str, counts: Mapping[str, int]) -> str | None:
    """Why a column of text is no category, if it is none, from how often it has each value."""
    counts = {text: count for text, count in counts.items() if not is_missing(text)}
    rows = sum(counts.values())
    if not rows:
        return None
    if are_written_as_dates(list(counts)):
        return DATES

    # A level that no other row has makes its row like no other.
    lone = [text for text, count in counts.items() if count == 1]
    are_most_lone = 2 * len(lone) > rows
    if is_named_as_id(name) and (are_most_lone or not _are_levels(len(counts), rows)):
        return ID
    if len(lone) == rows > 2 or (are_most_lone and len(lone) > 5):
        return FREE_TEXT
    if len(counts) <= FEW_LEVELS:
        return None
    if len(lone) > rows / 10 and (_is_prose(lone) or len(counts) > _MOST_LEVELS):
        return FREE_TEXT
    if column_names.is_named_as_personal(name) and len(counts) > rows / 20:
        return FREE_TEXT
    return None


def number_kind(name: str, values: Floats) -> str | None:
    """Why a column of numbers is surely no measurement, if it is none."""
    if are_dates(name, values):
        return DATES
    is_id = is_named_as_id(name)
    is_code = is_named(column_names.CODE, name)
    is_serial = is_named(column_names.SERIAL, name)
    if not (is_id or is_code or is_serial or _begins_as_ids_do(values)):
        return None
    whole = _whole(values)
    if not len(whole):
        return None

    different = len(np.unique(whole))
    if different < len(whole):
        # IDs repeat where a customer has several rows.
        is_numbering = is_id or (is_serial and different > len(whole) / 3)
        if is_numbering and not _are_levels(different, len(whole)):
            return ID
        return CODES if is_id or is_code else None
    if is_id or is_code or is_named(column_names.COUNTER, name) or (is_serial and different >= 5):
        return ID
    if is_named_as_measure(name):
        return None
    return ID if _are_ids(name, whole, len(values)) else None


def may_be_id(name: str, values: Floats) -> bool:
    """Whether a feature deserves a warning, which takes less than leaving it out does."""
    if number_kind(name, values) == ID:
        return True
    if is_named_as_measure(name) or not _begins_as_ids_do(values):
        return False
    whole = _whole(values)
    if len(whole) < 10 or len(np.unique(whole)) < len(whole):
        return False
    is_dense = np.ptp(whole) < 1.25 * len(whole)
    has_even_steps = np.ptp(np.diff(whole)) == 0
    return bool(is_dense or has_even_steps)


def are_dates(name: str, values: Floats) -> bool:
    """As in 20240131; or, if named so, a spreadsheet's days since 1900, or a Unix time."""
    is_named_so = column_names.is_named_as_date(name)
    if not is_named_so and (len(values) < 20 or (values[:20] < _FIRST_DAY).any()):
        return False
    whole = _whole(values)
    whole = whole[~np.isin(whole, _ENDLESS_DAYS)]
    if not len(whole):
        return False
    low, high = whole.min(), whole.max()
    if _FIRST_DAY <= low <= high <= _LAST_DAY:
        months, days = np.divmod(whole % 10000, 100)
        return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())
    return is_named_so and any(first <= low <= high <= last for first, last in _COUNTED_DATES)


def _are_ids(name: str, whole: Floats, rows: int) -> bool:
    """Whether whole numbers that all differ show by their pattern that they only name rows."""
    count = len(whole)
    low, high = whole.min(), whole.max()
    if low >= 1e6 and is_named(column_names.PHONE, name):
        return True
    if count < 10 or 1800 <= low <= high <= 2100:  # These may be years.
        return False
    if is_named(column_names.ANY_NUMBERING, name):
        return True
    if count >= 20 and low >= 1e9 and len(f"{low:.0f}") == len(f"{high:.0f}"):
        return True  # Measurements so large would not all have the same number of digits.

    steps = np.diff(whole)
    rises = bool((steps > 0).all())
    # Among n measurements in a range r, about n² / 2r pairs would be equal. Here none is.
    expected_pairs = count**2 / (2 * (high - low))
    may_be_running_total = rises and high - low >= 4 * count
    is_crowded = expected_pairs > 10 and not may_be_running_total
    if is_crowded and count >= 150:
        return True
    # In a short table, a count from 18 or so may be of ages, one row for each.
    starts_as_ids_do = 0 <= low <= 1 or low > 100
    counts_rows = high - low < rows and (count >= 20 or rises)
    counts_in_steps = low > 100 and count >= 20 and rises and np.ptp(steps) == 0
    return bool(starts_as_ids_do and (counts_rows or counts_in_steps or is_crowded))


def _is_prose(texts: Sequence[str]) -> bool:
    first = texts[:100]
    return sum(len(text.split()) for text in first) >= _PROSE_WORDS * len(first)


def _are_levels(different: int, rows: int) -> bool:
    """Whether IDs are shared by so many rows that they name sites or kinds, and not the rows."""
    return different <= max(FEW_LEVELS, min(rows / 20, 200))


def _begins_as_ids_do(values: Floats) -> bool:
    """Whether the first values, gaps aside, are whole numbers that all differ."""
    first = values[:_FIRST_ROWS]
    first = first[~np.isnan(first)]
    return bool((np.floor(first) == first).all()) and len(np.unique(first)) == len(first)


def _whole(values: Floats) -> Floats:
    """The values without their gaps, or none unless they are all whole numbers."""
    values = values[~np.isnan(values)]
    return values if (np.floor(values) == values).all() else values[:0]
