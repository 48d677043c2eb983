"""Telling columns that describe rows from those that only name them: IDs, dates and free text."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from fairhc.io.tabular.numbers import is_missing
from fairhc.structure.arrays import Floats

ID = "an ID"
DATES = "dates or times"
FREE_TEXT = "names, IDs or free text"
CODES = "codes"

# A column that is named as an ID but has no more values than this, such as a site's, is a category.
FEW_LEVELS = 20

_PERSON = "user|customer|cust|client|person|patient|student|emp|employee|resp|respondent|member"
_ID_WORD = re.compile(
    r"u?u?id|guid|identifier|ssn|seqn|qkey|rownames?|"
    rf"({_PERSON}|case|subject|record|row|account|order|hh|household)id"
)
_WHOLE_ID_NAME = re.compile(r"row|index|idx|no|nr|obs|case|unnamed \d+|(row|s|sl|sr) no")
_SERIAL_WORDS = frozenset(["number", "no", "nr", "num", "nbr", "key", "serial", "#"])
_CODE_WORDS = frozenset(["code", "ticket", "invoice", "sku", "phone", "telephone"])
_PLACE_CODE_WORDS = frozenset(["zip", "zipcode", "postcode", "postal", "fips"])
_PERSONAL_NAME = re.compile(
    rf"({_PERSON}|sur|first|middle|last|given|family|full)? ?name|first|last|"
    r"(.* )?(email|address|comments?|remarks|notes|text|url)"
)
_MEASURE_WORD = re.compile(
    r"age|years?|income|pay|salary|wage|price|amount|balance|hours|days|score|weight|height|count|"
    r"total|population|revenue"
)
_DAY_WORDS = frozenset(["date", "dob", "born", "birthday", "joined", "hired", "created", "updated"])
_DATE_WORDS = _DAY_WORDS | {"time", "timestamp", "datetime"}

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|[a-z]{3,4}|[+-]\d\d(:?\d\d)?)?"
_DATE = re.compile(
    rf"([a-z]{{3,9}},? )?(\d{{4,5}}([-/.])\d\d?\3\d\d?|\d\d?([-/.]) ?\d\d?\4 ?(\d\d){{1,2}}"
    rf"|(19|20)\d\d[-/](0[1-9]|1[0-2])|(\d\d?(st|nd|rd|th|\.)?[- /]?)?{_MONTH}[-, /]*(\d\d){{1,2}}"
    rf"|{_MONTH} \d\d?(st|nd|rd|th)?,? \d{{4}})([t ,]+{_CLOCK})?|{_CLOCK}",
    re.IGNORECASE,
)
_LETTERS_THEN_DIGITS = re.compile(r"\s*[A-Z][^0-9]*[0-9]")
_END_OF_SCALE = re.compile(r"\s*\d{1,2} ?(\+|or (more|less|fewer)|[-–=:.(] ?[^\W\d]{2}.*)\s*")


def name_words(name: str) -> list[str]:
    """
    >>> name_words("EmployeeNumber"), name_words("customerID"), name_words("id_student")
    (['employee', 'number'], ['customer', 'id'], ['id', 'student'])
    """
    return re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()) or [""]


def is_named_as_id(name: str) -> bool:
    words = name_words(name)
    if len(words) > 4 or not {"has", "is", "of", "per"}.isdisjoint(words):
        return False
    return any(_ID_WORD.fullmatch(word) for word in (words[0], words[-1]))


def is_named_as_code(name: str) -> bool:
    words = name_words(name)
    is_code = words[-1] in _CODE_WORDS or not _PLACE_CODE_WORDS.isdisjoint(words)
    return is_named_as_id(name) or (is_code and len(words) <= 3 and "of" not in words)


def is_plainly_code(name: str, words: Sequence[str], word_share: float) -> bool:
    """Whether the `words` among a column's numbers show that those are not quantities."""
    coded = sum(bool(_LETTERS_THEN_DIGITS.match(word)) for word in words)
    if coded and (is_named_as_code(name) or name_words(name)[-1] in _SERIAL_WORDS):
        return True
    if is_named_as_id(name):
        return True
    return coded >= 3 and 2 * coded > len(words) and word_share >= 0.01


def is_end_of_scale(word: str) -> bool:
    """
    >>> [is_end_of_scale(word) for word in ("1 - Not at all", "3+", "5 or more", "5 kg", "1-2")]
    [True, True, True, False, False]
    """
    return _END_OF_SCALE.fullmatch(word) is not None


def text_kind(name: str, counts: Mapping[str, int]) -> str | None:
    """Why a column of text is no category, if it is none, from how often it has each value."""
    counts = {text: count for text, count in counts.items() if not is_missing(text)}
    rows, first = sum(counts.values()), list(counts)[:50]
    if not rows:
        return None
    if sum(bool(_DATE.fullmatch(text.strip())) for text in first) >= 0.8 * len(first):
        return DATES
    lone = [text for text, count in counts.items() if count == 1]
    has_many = len(counts) > FEW_LEVELS
    if is_named_as_id(name) and (has_many or 2 * len(lone) > rows):
        return ID
    # A level that no other row has makes its row like no other.
    if len(lone) == rows > 2 or (2 * len(lone) > rows and len(lone) > 5):
        return FREE_TEXT
    if has_many and 10 * len(lone) > rows:
        is_prose = sum(len(text.split()) for text in lone[:100]) >= 4 * len(lone[:100])
        if is_prose or len(counts) > 500:
            return FREE_TEXT
    is_personal = _PERSONAL_NAME.fullmatch(" ".join(name_words(name)))
    return FREE_TEXT if is_personal and has_many and 20 * len(counts) > rows else None


def number_kind(name: str, values: Floats) -> str | None:
    """Why a column of numbers is surely no measurement, if it is none."""
    words = name_words(name)
    is_serial = words[-1] in _SERIAL_WORDS and not _is_named_as_measure(name)
    is_suspect = is_serial or is_named_as_code(name) or not _DATE_WORDS.isdisjoint(words)
    if not is_suspect and _repeats_early(values):
        return None
    values = _whole(values)
    if not (count := len(values)):
        return None
    if not _DATE_WORDS.isdisjoint(words) and _are_dates(values, not _DAY_WORDS.isdisjoint(words)):
        return DATES
    if not _are_distinct(values):
        different = len(np.unique(values))
        if different > FEW_LEVELS and (
            is_named_as_id(name) or (is_serial and 3 * different > count)
        ):
            return ID
        return CODES if is_named_as_code(name) else None
    if is_named_as_code(name) or _WHOLE_ID_NAME.fullmatch(" ".join(words)):
        return ID
    if _is_named_as_measure(name):
        return None
    low, high = values.min(), values.max()
    if is_serial and count >= 5:
        return ID
    is_count = count >= 10 and high - low == count - 1
    is_year = 1800 <= low <= high <= 2100
    is_natural = low in (0, 1) or low > 100
    if is_count and is_natural and not is_year and (count >= 20 or _rises(values)):
        return ID
    # So many measurements in so small a range would repeat some twenty times.
    is_crowded = count >= 150 and not is_year and count**2 > 40 * (high - low)
    is_crowded &= high - low < 4 * count or not _rises(values)  # A running total never repeats.
    is_long_code = count >= 20 and low >= 1e8 and len(f"{low:.0f}") == len(f"{high:.0f}")
    return ID if is_crowded or is_long_code else None


def may_be_id(name: str, values: Floats) -> bool:
    """Whether a feature deserves a warning: a lower bar than for leaving it out."""
    if number_kind(name, values) == ID:
        return True
    if _is_named_as_measure(name) or _repeats_early(values):
        return False
    values = _whole(values)
    if len(values) < 10 or not _are_distinct(values):
        return False
    steps = np.diff(values)
    return bool(np.ptp(values) < 1.25 * len(values) or (steps == steps[0]).all())


def _is_named_as_measure(name: str) -> bool:
    # R calls its row numbers X, with a capital.
    is_axis = re.fullmatch(r"[xyz]\d*", name) is not None
    return is_axis or any(map(_MEASURE_WORD.fullmatch, name_words(name)))


def _whole(values: Floats) -> Floats:
    """The values without their gaps, or none unless they are all whole numbers."""
    for part in (values[:100], values):
        if (np.floor(part) < part).any():
            return values[:0]
    is_gap = np.isnan(values)
    return values[~is_gap] if is_gap.any() else values


def _rises(values: Floats) -> bool:
    return bool((values[1:] > values[:-1]).all())


def _are_distinct(values: Floats) -> bool:
    return _rises(values) or _rises(np.sort(values))


def _repeats_early(values: Floats) -> bool:
    """Settles most columns without a pass over all rows."""
    return bool((np.diff(np.sort(values[:5000])) == 0).any())


def _are_dates(values: Floats, may_be_days: bool) -> bool:
    """As in 20240131, a spreadsheet's days since 1900, or seconds or their parts since 1970."""
    low, high = values.min(), values.max()
    if may_be_days and 5_000 <= low <= high <= 60_000:
        return True
    is_calendar = 19000101 <= low <= high <= 21001231 and (values % 10000 <= 1231).all()
    return bool(is_calendar or any(3e8 * u <= low <= high <= 4e9 * u for u in (1, 1e3, 1e6, 1e9)))
