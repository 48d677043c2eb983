"""What one cell can mean as a number, under either convention for the decimal mark."""

import math
import re
from typing import NamedTuple

from fairhc.io.names import NARROWED

# Workbooks and Parquet know their numbers. All else is text, and an empty cell is "".
Cell = str | int | float

DECIMAL_MARKS = {"point": ".", "comma": ","}

MISSING_WORDS = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "<na>", "#n/a", "null", "none", "\\n", "?", ".", "-", "–", "—"]
)

_LONGEST_NUMBER = 400
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞)", re.IGNORECASE)
_CURRENCY = "[$€£¥₹]"
# A number with its sign, currency or per cent, as in -$1,200, $-5, 3e4, 12 % and 40-.
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<before>{_CURRENCY}) ?(?P<late_sign>-?))?"
    rf"(?P<digits>[0-9.,][0-9.,' ]*?)(?P<exponent>[eE][+-]?[0-9]+)?"
    rf"(?: ?(?P<after>{_CURRENCY}|%))?(?P<last_sign>-?)"
)
# Typeset minus signs, apostrophes and spaces.
_LOOKALIKES = NARROWED | str.maketrans("−’\u00a0\u202f\u2009", "-'   ")


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Digits with this decimal mark, bare or grouped as 1,234,567 or, in India, as 12,34,567."""
    grouped = rf"[1-9][0-9]{{0,2}}(?P<mark>[{thousands}' ])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    indian = rf"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    whole = rf"[0-9]+|{grouped}" + (f"|{indian}" if thousands == "," else "")
    return re.compile(rf"(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Reading(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; None where it has none."""

    point: float | None
    comma: float | None
    unit: str = ""

    @property
    def value(self) -> float:
        """The value with a decimal point if it has one, and else with a decimal comma."""
        value = self.comma if self.point is None else self.point
        assert value is not None
        return value

    def under(self, decimal: str) -> float | None:
        """The value if `decimal` is the decimal mark."""
        return self.point if decimal == "." else self.comma


def cell_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: whole numbers have no decimal point."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell)


def is_missing(cell: Cell) -> bool:
    """Whether a cell of a numeric column says that it has no value."""
    return isinstance(cell, str) and cell.strip().casefold() in MISSING_WORDS


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under some convention."""
    return read_number(cell) is not None


def read_number(cell: Cell) -> Reading | None:
    """Both readings of a cell, or None if it is no number.

    >>> read_number("1,234")
    Reading(point=1234.0, comma=1.234, unit='')
    >>> read_number("-1.234,5 €")
    Reading(point=None, comma=-1234.5, unit='€')
    """
    if not isinstance(cell, str):
        return Reading(float(cell), float(cell))
    text = cell.translate(_LOOKALIKES).strip().removeprefix("'")
    if _INFINITE.fullmatch(text):
        return Reading(math.inf, math.inf)
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus sign.
        text = "-" + text[1:-1]
    match = _DRESSED.fullmatch(text) if len(text) < _LONGEST_NUMBER else None
    if match is None:
        return None
    sign = match["sign"] + (match["late_sign"] or "") + match["last_sign"]
    unit = (match["before"] or "") + (match["after"] or "")
    if len(sign) > 1 or len(unit) > 1:
        return None
    point = _value(sign, match, ".", unit)
    comma = _value(sign, match, ",", unit)
    return None if point is None and comma is None else Reading(point, comma, unit)


def _value(sign: str, match: re.Match[str], decimal: str, unit: str) -> float | None:
    if not _DIGITS[decimal].fullmatch(match["digits"]):
        return None
    plain = re.sub(f"[^0-9{decimal}]", "", match["digits"]).replace(",", ".")
    if match["exponent"] and len(plain) < len(match["digits"]):
        return None  # Nobody groups thousands in scientific notation.
    if unit == "%":  # Moving the exponent gives the very float that the plain fraction would.
        exponent = int(match["exponent"][1:]) if match["exponent"] else 0
        return float(f"{sign}{plain}e{exponent - 2}")
    return float(sign + plain + (match["exponent"] or ""))
