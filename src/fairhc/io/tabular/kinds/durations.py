"""Lengths of time, such as 0:38:37 or 1h 30m, as minutes."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from fairhc.io.tabular.column import Column
from fairhc.io.tabular.kinds import column_names
from fairhc.io.tabular.kinds.column_names import has_word
from fairhc.structure.arrays import Floats

_NUMBER = r"\d+(?:[.,]\d+)?"
_CLOCK = re.compile(
    r"(?:(?P<days>\d+) ?d(?:ays?)?,? )?(?:(?P<hours>\d+):)?(?P<minutes>\d+):"
    r"(?P<seconds>[0-5]\d(?:[.,]\d+)?)(?: ?(?P<half>[ap])m)?",
    re.IGNORECASE,
)
# With P and T, this is also the form of ISO 8601, as in PT1H30M.
_WORDED = re.compile(
    rf"p?(?:(?P<days>{_NUMBER}) ?d(?:ays?)?[, ]*)?t?"
    rf"(?:(?P<hours>{_NUMBER}) ?h(?:rs?|ours?)?[, ]*)?"
    rf"(?:(?P<minutes>{_NUMBER}) ?m(?:ins?|inutes?)?[, ]*)?"
    rf"(?:(?P<seconds>{_NUMBER}) ?s(?:ecs?|econds?)?)?",
    re.IGNORECASE,
)
_MINUTES_IN = {"days": 1_440, "hours": 60, "minutes": 1, "seconds": 1 / 60}

_LEAST_SHARE = 0.8
# Few things happen before 5 in the morning, so times that are nearly all below it are lengths.
_SMALL_HOURS = 5 * 60


def minutes_of(text: str) -> float:
    """NaN if the text is no length of time. A time of day counts from midnight.

    Two parts are minutes and seconds. If they were meant as hours and minutes, the result is in
    hours, which puts the rows in the same proportion.

    >>> [minutes_of(text) for text in ("1:02:30", "2:30", "1h 30m", "PT45M", "1:00 pm")]
    [62.5, 2.5, 90.0, 45.0, 780.0]
    """
    match = _CLOCK.fullmatch(text.strip()) or _WORDED.fullmatch(text.strip())
    parts = {unit: match[unit] for unit in _MINUTES_IN if match[unit]} if match else {}
    if not match or not parts:
        return math.nan
    minutes = sum(float(parts[unit].replace(",", ".")) * _MINUTES_IN[unit] for unit in parts)
    if half := match.groupdict().get("half"):
        minutes *= 1 if "hours" in parts else 60
        minutes = minutes % 720 + (720 if half.lower() == "p" else 0)
    return minutes


def is_typed_duration(column: Column) -> bool:
    return bool(pa.types.is_duration(column.cells.type))


def read_minutes(column: Column) -> Floats:
    """Each row's minutes, with NaN where it has none."""
    if is_typed_duration(column):
        return np.asarray(column.cells.to_numpy() / np.timedelta64(1, "m"))
    texts, codes = column.distinct
    return np.array([minutes_of(text) for text in texts.to_pylist()])[codes]


def are_times(texts: Sequence[str]) -> bool:
    """Whether nearly all the texts are lengths of time or times of day. 5 m alone may be metres."""
    times = [text for text in texts if not math.isnan(minutes_of(text))]
    units = {unit[0].lower() for text in times for unit in re.findall("[A-Za-z]+|:", text)}
    return len(times) >= _LEAST_SHARE * len(texts) and (":" in units or len(units) > 1)


def are_lengths(name: str, times: Sequence[str]) -> bool:
    """Whether times are surely lengths of time, and not times of day."""
    clocks = [match for text in times if (match := _CLOCK.fullmatch(text.strip()))]
    if any(match["half"] for match in clocks):
        return False
    if not clocks or has_word(column_names.DURATION_WORD, name):
        return True
    if any(match["days"] or int(match["hours"] or match["minutes"]) > 24 for match in clocks):
        return True
    if has_word(column_names.CLOCK_WORD, name):
        return False
    first_parts = np.array([int(match["hours"] or match["minutes"]) for match in clocks])
    return bool(np.mean(60 * first_parts < _SMALL_HOURS) >= 0.9)
