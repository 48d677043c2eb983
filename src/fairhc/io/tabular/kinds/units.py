"""The units that people type after a number, and what each is in the others of its kind."""

from typing import NamedTuple

from fairhc.io.tabular.kinds.column_names import name_words


class Unit(NamedTuple):
    name: str
    measures: str
    size: float
    """In the smallest unit that measures the same."""


_DAY = 86_400
_SPELLINGS = {
    Unit("seconds", "time", 1): "s sec second",
    Unit("minutes", "time", 60): "min minute",
    Unit("hours", "time", 3_600): "h hr hour",
    Unit("days", "time", _DAY): "d day",
    Unit("weeks", "time", 7 * _DAY): "wk week",
    Unit("months", "time", 365.25 / 12 * _DAY): "mo mth month",
    Unit("years", "time", 365.25 * _DAY): "y yr yo year",
    Unit("mg", "mass", 1): "mg",
    Unit("g", "mass", 1_000): "g gram",
    Unit("kg", "mass", 1_000_000): "kg kilo kilogram",
    Unit("oz", "mass", 28_349.523125): "oz ounce",
    Unit("lb", "mass", 453_592.37): "lb pound",
    Unit("mm", "length", 1): "mm",
    Unit("cm", "length", 10): "cm",
    Unit("m", "length", 1_000): "m metre meter",
    Unit("km", "length", 1_000_000): "km kilometre kilometer",
    Unit("inches", "length", 25.4): "in inch inche",
    Unit("ft", "length", 304.8): "ft foot feet",
    Unit("miles", "length", 1_609_344): "mi mile",
    Unit("ml", "volume", 1): "ml",
    Unit("litres", "volume", 1_000): "l litre liter",
    Unit("MB", "data", 1): "mb",
    Unit("GB", "data", 1_000): "gb",
    Unit("TB", "data", 1_000_000): "tb",
}
_BY_SPELLING = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def known_unit(word: str) -> Unit | None:
    """
    >>> known_unit("Hrs."), known_unit("ms")
    (Unit(name='hours', measures='time', size=3600), None)
    """
    word = word.casefold().removesuffix(".")
    singular = word.removesuffix("s") if len(word) > 2 else word
    return _BY_SPELLING.get(word) or _BY_SPELLING.get(singular)


def any_unit(word: str) -> Unit:
    """A word that is not known, such as "points", measures a thing of its own."""
    word = word.removesuffix(".")
    return known_unit(word) or Unit(word, word.casefold().removesuffix("s"), 1)


def unit_in_name(name: str, measures: str) -> Unit | None:
    """The first unit of this kind in a column's name, as the hours in hours_per_week."""
    words = name_words(name)
    for before, word in zip(["", *words], words, strict=False):
        unit = known_unit(word)
        is_ordinary_word = word in ("in", "s", "d", "y", "day", "week", "month", "year")
        is_minimum = word == "min" and not before
        is_meant = not (is_ordinary_word or is_minimum or before == "per")
        if unit and unit.measures == measures and is_meant:
            return unit
    return None
