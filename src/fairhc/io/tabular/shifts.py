"""How far the rows that are kept differ from the whole table."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import quoted
from fairhc.io.tabular.encoding import Encoding
from fairhc.io.tabular.features.candidate import Candidate
from fairhc.io.tabular.features.feature import Feature
from fairhc.io.tabular.features.fitted import read_as_fitted
from fairhc.io.tabular.scaling import variance_of
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Category, Numeric, Variable
from fairhc.structure.arrays import Flags, Floats

# A mean has moved far if it moved by so many standard deviations.
_FAR_MEAN = 0.2
# A group's share has moved far if it moved by so much, or fell to such a part of itself.
_FAR_POINTS = 0.05
_FAR_RATIO = 0.8
# An even split of two levels has this standard deviation.
_LEVEL_DEVIATION = 0.5
_LISTED = 3


class _Shift(NamedTuple):
    size: float
    """In standard deviations."""
    words: str


def over_all_rows(
    sheet: Sheet, features: Sequence[Feature], encoding: Encoding, decimal: str | None
) -> Iterator[Variable]:
    """Each feature in the dropped rows too, unless their cells cannot be read by its rules."""
    whole = sheet.aside()
    whole.fitted_mark = encoding.decimal_mark
    codes = {each.position: code for each, code in zip(features, encoding.codes, strict=True)}
    for position, code in codes.items():
        with suppress(FairHCError):
            read = read_as_fitted(Candidate(whole, position, decimal, code.rules), code)
            yield from (feature.variable for feature in read)


def report_shifts(
    sheet: Sheet,
    groups: Sequence[Category],
    variables: Sequence[Variable],
    is_kept: Flags,
    is_unwanted: Flags,
) -> None:
    """Say how the groups' shares and the features' means moved, as a warning if that is far."""
    moves = [move for column in groups for move in _moves_of_shares(column, is_kept)]
    said = f"The groups' shares went: {', '.join(moves)}."
    shifts = sorted((_shift(each, is_kept) for each in variables), key=lambda each: -each.size)
    if means := [shift.words for shift in shifts[:_LISTED] if shift.size > 0]:
        said += f" The means that moved most: {', '.join(means)}."

    is_far = any(_are_shares_far(column, is_kept, is_unwanted) for column in groups)
    if is_far or any(shift.size > _FAR_MEAN for shift in shifts):
        sheet.warnings.append(f"The rows that are left are far from the whole table. {said}")
    else:
        sheet.notes.append(f"The rows that are left are much like the whole table. {said}")


def _shares(column: Category, rows: Flags | None = None) -> Floats:
    counts = (column if rows is None else column._replace(codes=column.codes[rows])).counts()
    return counts / max(counts.sum(), 1)


def _moves_of_shares(column: Category, is_kept: Flags) -> list[str]:
    before = _shares(column)
    after = _shares(column, is_kept)
    largest_first = np.argsort(-np.abs(after - before).round(12), kind="stable")
    return [
        f"{quoted([column.levels[code]])} from {before[code]:.1%} to {after[code]:.1%}"
        for code in largest_first[:_LISTED]
    ]


def _are_shares_far(column: Category, is_kept: Flags, is_unwanted: Flags) -> bool:
    """The user asked to drop some groups, so it is no surprise that the others' shares rise."""
    after = _shares(column, is_kept)
    expected = _shares(column, np.isin(column.codes, column.codes[~is_unwanted]))
    has_moved = np.abs(after - expected).max() > _FAR_POINTS
    return bool(has_moved or (after < _FAR_RATIO * expected).any())


def _shift(variable: Variable, is_kept: Flags) -> _Shift:
    name = quoted([variable.name])
    if isinstance(variable, Numeric):
        is_present = ~variable.gaps()
        if not (is_present & is_kept).any():
            return _Shift(0.0, "")
        old = variable.values[is_present].mean()
        new = variable.values[is_present & is_kept].mean()
        size = abs(new - old) / (variance_of(variable.values) ** 0.5 or np.inf)
        words = f"{name} from {old:,.6g} to {new:,.6g} ({size:.2f} standard deviations)"
        return _Shift(size, words)

    if not variable.levels:
        return _Shift(0.0, "")
    before = _shares(variable)
    after = _shares(variable, is_kept)
    code = int(np.abs(after - before).argmax())
    level = quoted([variable.levels[code]])
    words = f"{level} in {name} from {before[code]:.1%} to {after[code]:.1%}"
    return _Shift(abs(after[code] - before[code]) / _LEVEL_DEVIATION, words)
