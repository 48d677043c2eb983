"""Values that stand for no answer: words such as "Refused", and codes such as 999."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairhc.io.tabular.kinds import column_names
from fairhc.io.tabular.kinds.column_names import has_word
from fairhc.io.tabular.rules import Rules
from fairhc.io.tabular.scaling import present, some_of
from fairhc.structure.arrays import Flags, Floats

_ONE_EXCUSE = (
    r"(i )?(don['’]?t|do not) know|dk|not sure|unsure|can['’]?t say|unknown|missing|skipped"
    r"|no (opinion|answer|response)|not (applicable|answered|asked|ascertained|stated|in universe)"
    r"|inapplicable|niu|n/a|prefer not to \w+|refus(ed|al)( to answer)?|declined to \w+"
)
# A label may begin with its code, and may join several excuses: "9. Don't know / Refused".
_NO_ANSWER = re.compile(
    rf"\s*(-?\d+\s*[-–=:.)]?\s*)?\(?({_ONE_EXCUSE})(\s*(/|,|or)\s*({_ONE_EXCUSE}))*\)?\.?\s*",
    re.IGNORECASE,
)


def _long_codes() -> Floats:
    """99, 98, 97, 88, 77 and 99.9, and the same with up to ten digits."""
    codes = []
    for digits in range(2, 11):
        nines = 10**digits - 1
        ones = nines // 9
        codes += [nines, nines - 1, nines - 2, 8 * ones, 7 * ones]
        codes += [float(f"{nines}.9"), float(f"{nines}.99")]
    return np.sort(codes)


_HIGH_CODES = _long_codes()
_SHORT_LOW_CODES = np.arange(-9.0, 0)
_CODES = np.concatenate([-_HIGH_CODES[::-1], _SHORT_LOW_CODES, _HIGH_CODES])

# A code is a gap if it is so many times the largest other value. That takes in 999 among heights
# of up to 200 cm and 9999 among years, and leaves out an age of 99 among students of up to 22.
_TIMES_LARGEST = 4.6
# Money and other amounts do reach 999 or 99999, so their codes must be longer and further out.
_LEAST_AMOUNT_CODE = 777_777
_TIMES_LARGEST_AMOUNT = 10
_LEAST_SHORT_AMOUNT_CODE = 99_997
_TIMES_LARGEST_AMOUNT_IF_SHORT = 100
# Fewer other values than this do not show what the column can hold.
_FEWEST_OTHERS = 10

_ENDLESS_FROM = np.datetime64("2199-01-01")
_PLACEHOLDER_DATES = np.array(
    [
        "0001-01-01",
        "1753-01-01",
        "1800-01-01",
        "1899-12-30",
        "1899-12-31",
        "1900-01-01",
        "2099-01-01",
        "2099-12-31",
        "2100-01-01",
        "2100-12-31",
    ],
    dtype="datetime64[D]",
)
# A placeholder lies so many days, which are 25 years, from every other date.
_PLACEHOLDER_DISTANCE = 9_131


class CodeLimits(NamedTuple):
    """Codes at or beyond these are gaps. None means that no code on that side is one."""

    low: float | None = None
    high: float | None = None


def is_no_answer(text: str) -> bool:
    """
    >>> [is_no_answer(text) for text in ("Refused", "9. Don't know / not sure", "No")]
    [True, True, False]
    """
    return len(text) < 100 and _NO_ANSWER.fullmatch(text) is not None


def code_limits(name: str, values: Floats, extremes: tuple[float, float]) -> CodeLimits:
    """From where on the column plainly cannot hold a code. `extremes` are its least and most.

    >>> code_limits("hours", np.array([10.0, 35, 60, 999] * 5), (10, 999))
    CodeLimits(low=-1.0, high=777.0)
    >>> code_limits("price", np.array([10.0, 35, 60, 999] * 5), (10, 999))
    CodeLimits(low=-77.0, high=99997.0)
    """
    sample = present(some_of(values))
    others = sample[~_are_among(sample, _CODES)]
    if len(sample) < _FEWEST_OTHERS or not len(others) or np.ptp(others) == 0:
        return CodeLimits()
    is_amount = _is_amount(name, others)
    least, most = extremes
    low = _settled_limit(-1, least, values, sample, _first_code)
    high = _settled_limit(1, most, values, sample, lambda largest: _first_code(largest, is_amount))
    return CodeLimits(_short_low_limit(name, values, least, low) or low, high)


def codes_among(values: Floats, extremes: tuple[float, float], rules: Rules) -> list[float]:
    """The different values that stand for no answer. `extremes` are the least and the most."""
    least, most = extremes
    beyond = []
    if rules.low_codes is not None and least <= rules.low_codes:
        beyond += np.unique(values[values <= rules.low_codes]).tolist()
    if rules.high_codes is not None and most >= rules.high_codes:
        beyond += np.unique(values[values >= rules.high_codes]).tolist()
    listed = [value for value in rules.gap_values if value in values]
    return sorted({*np.intersect1d(beyond, _CODES).tolist(), *listed})


def scale_below_nine(values: Floats) -> tuple[float, ...]:
    """The steps of a short scale such as 1 to 5, if 9 or 8 stands apart above it; else nothing.

    One such column could be a count. Two with the same steps are questions of a survey.
    """
    sample = present(some_of(values))
    if sample.max() != 9:
        return ()
    steps = np.unique(sample[sample < 8])
    is_scale = len(steps) >= 2 and steps[0] in (0, 1) and steps[-1] <= 5
    is_rare = np.mean(sample >= 8) < 1 / 3
    is_whole = np.isin(sample, [*range(6), 8, 9]).all()
    has_every_step = is_scale and (np.diff(steps) == 1).all()
    return tuple(steps.tolist()) if has_every_step and is_rare and is_whole else ()


def doubtful_code(values: Floats) -> float | None:
    """A repeated value at an end of the column that looks like a code and stands apart."""
    sample = present(some_of(values))
    for end in (sample.max(), sample.min()):
        if end != 9 and end not in _CODES:
            continue
        others = sample[sample != end]
        if len(sample) - len(others) < 2 or len(others) < _FEWEST_OTHERS:
            continue
        span = np.ptp(others)
        if span and np.abs(others - end).min() > max(span / 2, 2):
            return float(end)
    return None


def placeholder_dates(days: Floats) -> Flags:
    """Which dates, as days since 1970, are such as 2999-12-31, and far from all others."""
    is_endless = days >= _ENDLESS_FROM.astype(float)
    is_suspect = is_endless | np.isin(np.floor(days), _PLACEHOLDER_DATES.astype(float))
    others = days[~is_suspect & ~np.isnan(days)]
    if not len(others):
        return is_endless
    is_early = days < others.min() - _PLACEHOLDER_DISTANCE
    is_late = days > others.max() + _PLACEHOLDER_DISTANCE
    return is_suspect & (is_early | is_late)


def _are_among(values: Floats, codes: Floats) -> Flags:
    """As `np.isin`, but several times as quick, since the codes are sorted."""
    return np.asarray(codes.take(np.searchsorted(codes, values), mode="clip") == values)


def _is_amount(name: str, others: Floats) -> bool:
    """Whether the column holds money, or has a long tail, so that a large value is no surprise."""
    has_long_tail = others.max() > max(100, 10 * np.median(others))
    are_prices = np.mean(np.floor(np.unique(others)) % 10 == 9) > 0.5  # As 9, 19 and 29 are.
    return column_names.is_named_as_money(name) or bool(has_long_tail or are_prices)


def _first_code(largest: float, is_amount: bool = False) -> float | None:
    """The first code that a column cannot hold, if its other values go up to `largest`."""
    least = _TIMES_LARGEST * largest
    if is_amount:
        if_long = max(_LEAST_AMOUNT_CODE, _TIMES_LARGEST_AMOUNT * largest)
        if_short = max(_LEAST_SHORT_AMOUNT_CODE, _TIMES_LARGEST_AMOUNT_IF_SHORT * largest)
        least = min(if_long, if_short)
    beyond = _HIGH_CODES[np.searchsorted(_HIGH_CODES, least) :]
    return float(beyond[0]) if len(beyond) else None


def _settled_limit(
    sign: int,
    extreme: float,
    values: Floats,
    sample: Floats,
    first_code: Callable[[float], float | None],
) -> float | None:
    """The limit on the side of this `sign`, where the column ends with the `extreme` value."""
    largest = sign * extreme
    if largest in _HIGH_CODES:
        # A sample nearly always shows that the code is an ordinary value, which spares a full scan.
        limit = first_code(_largest_other(sign * sample, first_code))
        if limit is not None and limit <= largest:
            largest = _largest_other(sign * present(values), first_code)
    limit = first_code(largest)
    return None if limit is None else sign * limit


def _largest_other(values: Floats, first_code: Callable[[float], float | None]) -> float:
    """The largest value that is no gap code."""
    is_code = _are_among(values, _HIGH_CODES)
    largest = values[~is_code].max(initial=0)
    codes, counts = np.unique(values[is_code], return_counts=True)
    # A code that is near the other values is one of them, and those above it are judged by it.
    for code in codes:
        if code < (first_code(largest) or np.inf):
            largest = max(largest, code)
    is_gap = codes > largest
    is_most = counts[is_gap].sum() >= len(values) / 2
    is_chance = counts[is_gap].sum() == 1 and set(f"{codes[-1]:.0f}") != {"9"}  # As one 88 is.
    return float(values.max() if is_most or is_chance else largest)


def _short_low_limit(name: str, values: Floats, least: float, low: float | None) -> float | None:
    """The limit if a code from -9 to -1 is a gap too, as among ages."""
    if has_word(column_names.SIGNED_WORD, name):
        return None
    is_never_negative = has_word(column_names.NEVER_NEGATIVE_WORD, name)
    if least >= 0:
        return -1.0 if is_never_negative else None
    if least not in _CODES:
        return None
    negative = values[(values < 0) & (values > (low or -np.inf))]
    codes = np.unique(negative)
    if len(codes) > 3 or not np.isin(codes, _SHORT_LOW_CODES).all():
        return None
    if len(negative) >= len(values) / 2:
        return None
    if is_never_negative:
        return -1.0
    return -7.0 if len(negative) > 2 and codes[0] == -9 and codes[-1] <= -7 else None
