"""Levels that are ranges of numbers, such as 18-24, under 18 and 65+."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fairhc.io.tabular.kinds.quantities import ABOVE, BELOW, OR_LESS, OR_MORE
from fairhc.io.tabular.kinds.units import known_unit

_MULTIPLES = {"k": 1e3, "m": 1e6}
# More single numbers than this make a column of numbers, in which a range is a typed answer.
_MOST_SINGLE_NUMBERS = 6


def _end(name: str) -> str:
    """The pattern for one end of a range, as in $25,000, 10k or "6 months", with named groups."""
    return (
        rf"[$€£¥₹]?\s*(?P<{name}>-?\d+(?:[.,' ]\d+)*)(?P<{name}_multiple>[km]\b)?\s*[%$€£]?"
        rf"(?:\s*(?!(?:to|or|and|plus)\b)(?P<{name}_unit>[^\W\d_]+\.?)(?: old)?)?"
    )


_RANGE = re.compile(
    # The first or only number, as in "[18", "under 18" or "aged 18".
    rf"[\[(]?\s*(?:(?P<below>{BELOW})|(?P<above>{ABOVE})|between|from|aged?)?\s*{_end('first')}"
    # The last number, as in "-24", "to under 25" or ", 24".
    rf"(?:\s*(?:-|–|—|to(?: under| less than)?|and|,\s)\s*<?{_end('last')})?"
    # An open end, as in "or less" or "+ years", and a closing bracket.
    rf"\s*(?:(?P<or_less>{OR_LESS})|(?P<or_more>{OR_MORE}))?\s*(?P<late_unit>[^\W\d_]+)?\s*[\])]?",
    re.IGNORECASE,
)


class _Span(NamedTuple):
    low: float
    high: float


def range_ranks(levels: Sequence[str]) -> dict[str, int]:
    """The place of each level that is a range, if they follow each other without overlap.

    >>> range_ranks(["6-12 months", "2+ years", "1 to 2 years", "under 6 months"])
    {'under 6 months': 0, '6-12 months': 1, '1 to 2 years': 2, '2+ years': 3}
    >>> range_ranks(["0-1", "0-2", "1-3"])
    {}
    """
    matches = {level: match for level in levels if (match := _RANGE.fullmatch(level))}
    sizes = [size for match in matches.values() if (size := _unit_size(match, "first"))]
    usual_size = max(sizes, key=sizes.count, default=1.0)
    spans = {level: _span(match, usual_size) for level, match in matches.items()}
    spans |= {level: _Span(0, 0) for level in levels if level.casefold() in ("none", "never")}

    singles = sum(low == high for low, high in spans.values())
    has_two_ends = any(match["last"] for match in matches.values())
    if not has_two_ends or len(spans) - singles < 2 or singles > _MOST_SINGLE_NUMBERS:
        return {}
    if not all(low <= high for low, high in spans.values()):
        return {}
    ordered = sorted(spans, key=spans.__getitem__)
    # One range may be written in two ways, as 18-24 and 18 - 24.
    distinct = sorted(set(spans.values()))
    if any(after.low < before.high for before, after in pairwise(distinct)):
        return {}
    return {level: distinct.index(spans[level]) for level in ordered}


def _span(match: re.Match[str], usual_size: float) -> _Span:
    first = _value(match, "first", usual_size)
    if match["last"]:
        last = _value(match, "last", usual_size)
        # In 10-20k, the k holds for both ends.
        shared = _MULTIPLES.get((match["last_multiple"] or "").lower(), 1)
        if not match["first_multiple"] and first * shared < last:
            first *= shared
        return _Span(first, last)
    if match["below"] or match["or_less"]:
        # The least number above zero puts "under 5" after "none".
        return _Span(math.ulp(0) if first > 0 else -math.inf, first)
    if match["above"] or match["or_more"]:
        return _Span(first, math.inf)
    return _Span(first, first)


def _value(match: re.Match[str], end: str, usual_size: float) -> float:
    # A mark before exactly three digits parts thousands, and any other is the decimal mark.
    digits = re.sub(r"(?<!^0)[.,' ](?=\d{3}(?!\d))", "", match[end]).replace(",", ".")
    number = float(digits) if re.fullmatch(r"-?\d+(\.\d+)?", digits) else math.nan
    multiple = _MULTIPLES.get((match[f"{end}_multiple"] or "").lower(), 1)
    return number * multiple * (_unit_size(match, end) or usual_size)


def _unit_size(match: re.Match[str], end: str) -> float | None:
    """The size of the unit that follows this end, or else of the next unit in the text."""
    word = match[f"{end}_unit"] or match["last_unit"] or match["late_unit"]
    unit = known_unit(word) if word else None
    return unit.size if unit else None
