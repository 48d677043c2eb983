"""Columns once they are understood: as numbers, or as categories."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from fairhc.io.names import level_key, quoted, tidy
from fairhc.io.tabular.column import Codes
from fairhc.io.tabular.numbers import MISSING_WORDS
from fairhc.io.tabular.rules import Limits
from fairhc.io.tabular.sheet import Sheet
from fairhc.structure.arrays import Flags, Floats, Ints

# In a column of text, "None" is an answer and no gap.
_GAP_WORDS = MISSING_WORDS - {"none"}
_MERGERS_NOTED = 5


class Numeric(NamedTuple):
    """A column of numbers in their own unit, with NaN for a gap."""

    name: str
    values: Floats
    steps: Mapping[str, float] | None = None
    """If the column holds ordered answers, the number of each, from low to high."""
    dates: str | None = None
    """If the values are days since 1970, which part the file's dates have first."""
    limits: Limits | None = None
    """If far cells were tamed, the lowest and the highest value that a cell counts as."""

    def tamed(self) -> Floats:
        """The values as they are clustered. `values` has the far cells as they were written."""
        return self.values if self.limits is None else np.clip(self.values, *self.limits)

    def gaps(self) -> Flags:
        return np.isnan(self.values)

    def take(self, rows: Ints) -> "Numeric":
        return self._replace(values=self.values[rows])


class Category(NamedTuple):
    """A column of levels, sorted: each row has its level's index, or -1 for a gap."""

    name: str
    levels: tuple[str, ...]
    codes: Codes

    def gaps(self) -> Flags:
        return self.codes < 0

    def take(self, rows: Ints) -> "Category":
        return category(self.name, self.levels, self.codes[rows])

    def counts(self) -> Ints:
        """The rows of each level."""
        return np.bincount(self.codes + 1, minlength=len(self.levels) + 1)[1:]

    def labels(self) -> NDArray[np.str_]:
        """Each row's level."""
        return np.array([*self.levels, ""])[self.codes]

    def to_arrow(self) -> pa.Array:
        """The same as `labels`, at a fraction of the memory. There must be no gap."""
        return pa.DictionaryArray.from_arrays(self.codes, pa.array(self.levels, pa.string()))

    def renamed(self, new_name: Callable[[str], str]) -> "Category":
        """Levels that get the same name become one."""
        return category(self.name, list(map(new_name, self.levels)), self.codes)


Variable = Numeric | Category


def category(name: str, labels: Sequence[str], codes: Codes) -> Category:
    """Row i has `labels[codes[i]]`. The label "" and the code -1 are gaps."""
    counts = np.bincount(codes + 1, minlength=len(labels) + 1)[1:]
    used = {label for label, count in zip(labels, counts, strict=True) if label and count}
    levels = tuple(sorted(used, key=lambda level: (level.casefold(), level)))
    code_of = {level: code for code, level in enumerate(levels)}
    recoded = np.array([*(code_of.get(label, -1) for label in labels), -1], dtype=np.int32)
    return Category(name, levels, recoded.take(codes))


def read_category(sheet: Sheet, position: int, gap_words: frozenset[str] = _GAP_WORDS) -> Category:
    """Values that differ only in spacing or case get their most common spelling."""
    name = sheet.names[position]
    distinct, codes = sheet.columns[position].distinct
    texts: list[str] = distinct.to_pylist()
    counts = np.bincount(codes, minlength=len(texts))
    if "+" in map(str.strip, texts):  # Beside "+", "-" is a level.
        gap_words -= {"-"}
    keys = ["" if text.strip().casefold() in gap_words else level_key(text) for text in texts]

    ways_by_key = defaultdict[str, dict[str, int]](dict)
    for key, text, count in zip(keys, texts, counts.tolist(), strict=True):
        if key and count:
            ways_by_key[key][text] = count
    labels = {key: _usual_spelling(ways) for key, ways in ways_by_key.items()}
    mergers = {labels[key]: list(ways) for key, ways in ways_by_key.items() if len(ways) > 1}
    sheet.notes += _merger_notes(name, mergers)
    return category(name, [labels.get(key, "") for key in keys], codes)


def _usual_spelling(counts: Mapping[str, int]) -> str:
    """The commonest once they are tidied. Of two that are as common, the first by the alphabet."""
    tidied = Counter[str]()
    for text, count in counts.items():
        tidied[tidy(text)] += count
    return min(tidied, key=lambda spelling: (-tidied[spelling], spelling))


def _merger_notes(name: str, mergers: Mapping[str, Sequence[str]]) -> Iterator[str]:
    for label in sorted(mergers)[:_MERGERS_NOTED]:
        others = sorted(set(mergers[label]) - {label})
        yield (
            f"In column {name!r}, merged {quoted(others)} into {label!r}: they differ only in how "
            "they are written."
        )
    if len(mergers) > _MERGERS_NOTED:
        yield f"In column {name!r}, merged the spellings of {len(mergers) - _MERGERS_NOTED:,} more."
