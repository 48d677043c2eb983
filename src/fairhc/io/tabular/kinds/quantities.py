"""Numbers with words around them: a bound, as in >100000, or a unit, as in 18 h."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fairhc.io.tabular.column_numbers import ColumnNumbers
from fairhc.io.tabular.kinds.column_names import name_words
from fairhc.io.tabular.kinds.gap_codes import is_no_answer
from fairhc.io.tabular.kinds.units import Unit, any_unit, known_unit, unit_in_name
from fairhc.io.tabular.numbers import read_number
from fairhc.io.tabular.rules import Rules
from fairhc.structure.arrays import Floats

BELOW = r"<=?|≤|under|below|(?:less|fewer) than|up to|at most"
ABOVE = r">=?|≥|over|above|(?:more|greater) than|at least"
OR_LESS = r"(?:or|and) (?:less|fewer|under|below|younger|lower)"
OR_MORE = r"\+|plus|(?:or|and) (?:more|over|above|older|higher|up)"

_QUANTITY = re.compile(
    # A word before the number, as in "over 5" or "about 5".
    rf"(?:(?P<bound>{BELOW}|{ABOVE})|~|≈|about|approx\.?|ca\.)?\s*"
    # The number, as in $1,500, 12% or 50k.
    r"(?P<number>[-+$€£¥₹]*[0-9](?:[0-9.,' ]*[0-9])?(?: ?[%$€£])?)(?P<thousands>k\b)?"
    # A unit, as in 18h, "10+ years", "21 years old" or "90 km/h".
    r"(?:(?P<plus> ?\+)?(?P<space> ?)(?!plus)"
    r"(?P<unit>[^\W\d_][^\W_]*(?:/\w+)?\.?|°[cf]?)(?: old)?)?"
    # A bound after it, as in 65+ or "90 or older".
    rf"\s*(?P<or_beyond>{OR_LESS}|{OR_MORE})?",
    re.IGNORECASE,
)
_FIRST_WORDS = 200
# Bounds alone, such as <=50K and >50K, are levels. So many exact values show a quantity.
_FEWEST_EXACT = 3


class Quantities(NamedTuple):
    """A column in which such cells are rewritten as bare numbers, and "Refused" as a gap."""

    numbers: ColumnNumbers
    factors: Floats | None = None
    """What each row's number is multiplied by, to bring it to the column's unit."""
    unit: str | None = None
    unit_cells: int = 0
    bound_cells: int = 0
    is_converted: bool = False
    """Whether some cells were written in another unit."""


class _Cell(NamedTuple):
    number: str
    size: float
    """The number itself, roughly: its decimal mark is not yet settled."""
    factor: float
    unit: Unit | None
    is_bound: bool


def read_quantities(written: ColumnNumbers, fitted: Rules | None = None) -> Quantities:
    """Rewrite the cells whose meaning is sure. All other words stay as they are."""
    first = written.words(_FIRST_WORDS)
    readable = sum(is_no_answer(word) or _parse(word) is not None for word in first)
    if not readable or (len(first) == _FIRST_WORDS and readable < len(first) / 2):
        return Quantities(written)

    distinct, codes = written.column.distinct
    texts: list[str] = distinct.to_pylist()
    word_codes = written.word_codes().tolist()
    cells = {code: cell for code in word_codes if (cell := _parse(texts[code]))}
    unit = _column_unit(written, cells, fitted)
    cells = _sure_cells(written, cells, unit, is_fitted=fitted is not None)

    factors = np.ones(len(texts))
    for code in word_codes:
        if code in cells:
            texts[code] = cells[code].number
            factors[code] = _factor(cells[code], unit)
        elif is_no_answer(texts[code]):
            texts[code] = ""
    column = replace(written.column, cells=pa.chunked_array([pa.array(texts).take(codes)]))
    return Quantities(
        numbers=ColumnNumbers(written.sheet, written.position, column),
        factors=factors[codes],
        unit=unit.name if unit else None,
        unit_cells=sum(int(written.counts[code]) for code in cells if cells[code].unit),
        bound_cells=sum(int(written.counts[code]) for code in cells if cells[code].is_bound),
        is_converted=any(_factor(cell, unit) != cell.factor for cell in cells.values()),
    )


def _parse(text: str) -> _Cell | None:
    match = _QUANTITY.fullmatch(text.strip()) if len(text) < 100 else None
    reading = read_number(match["number"]) if match else None
    if match is None or reading is None:
        return None
    word = match["unit"]
    if word and not _may_be_unit(word, is_apart=bool(match["space"])):
        return None
    factor = 1_000 if match["thousands"] else 1
    size = factor * reading.value
    is_bound = bool(match["bound"] or match["plus"] or match["or_beyond"])
    return _Cell(match["number"], size, factor, any_unit(word) if word else None, is_bound)


def _may_be_unit(word: str, is_apart: bool) -> bool:
    """Not so in a code such as 12A, 4G or 3rd, nor in a name such as 2 North."""
    if len(word) == 1 and word.isupper() and not is_apart:
        return False
    if known_unit(word) or word.startswith("°"):
        return True
    return is_apart and len(word) > 1 and not word.istitle()


def _column_unit(
    written: ColumnNumbers, cells: dict[int, _Cell], fitted: Rules | None
) -> Unit | None:
    """The unit of the column's bare numbers, or of most cells if it has none. None if unclear."""
    if fitted and fitted.unit:
        return any_unit(fitted.unit)
    units = Counter[Unit]()
    for code, cell in cells.items():
        if cell.unit:
            units[cell.unit] += int(written.counts[code])
    if not units:
        return None
    commonest = units.most_common(1)[0][0]
    if named := unit_in_name(written.name, commonest.measures):
        return named
    if not (written.number_count or fitted):
        return commonest

    # People add a unit where it is not the usual one: "6 months" among ages is not 6.
    if "age" in name_words(written.name):
        return known_unit("years")
    is_only = len({(unit.measures, unit.size) for unit in units}) == 1
    sizes = [cell.size for cell in cells.values() if cell.unit]
    return commonest if is_only and _are_like_the_bare(sizes, written) else None


def _sure_cells(
    written: ColumnNumbers, cells: dict[int, _Cell], unit: Unit | None, is_fitted: bool
) -> dict[int, _Cell]:
    """The cells that can be brought to the column's unit without a guess."""
    is_age = "age" in name_words(written.name) and not unit_in_name(written.name, "time")
    has_percent = written.has_percent or not written.number_count
    thousands = [cell.size for cell in cells.values() if cell.factor > 1]
    # Beside 48 and 61, the bare numbers may be thousands themselves, so 50k is not sure.
    takes_thousands = not written.number_count or _are_like_the_bare(thousands, written)

    def is_sure(cell: _Cell) -> bool:
        if ("%" in cell.number and not has_percent) or (cell.factor > 1 and not takes_thousands):
            return False
        if cell.unit is None:
            return True
        if unit is None or cell.unit.measures != unit.measures:
            return False
        # Bare ages may be in months too, if the rows are infants.
        return cell.unit == unit or not (is_age and written.number_count)

    sure = {code: cell for code, cell in cells.items() if is_sure(cell)}
    exact = written.distinct_numbers + sum(not cell.is_bound for cell in sure.values())
    is_quantity = is_fitted or exact >= _FEWEST_EXACT or written.number_count >= written.word_count
    return sure if is_quantity else {}


def _are_like_the_bare(sizes: list[float], written: ColumnNumbers) -> bool:
    """Whether the middle one of these is within a factor of two of the bare numbers' range."""
    bare = np.abs(written.rough_values())
    if not sizes or not len(bare):
        return False
    return bool(bare.min() / 2 <= np.median(np.abs(sizes)) <= 2 * bare.max())


def _factor(cell: _Cell, unit: Unit | None) -> float:
    return cell.factor * (cell.unit.size / unit.size if cell.unit and unit else 1)
