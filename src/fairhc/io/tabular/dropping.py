"""Which rows are dropped. The features are read from the others, so a dropped row has no say."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import counted, quoted
from fairhc.io.tabular.features.choosing import Selection
from fairhc.io.tabular.features.roles import MOSTLY_EMPTY
from fairhc.io.tabular.numbers import cell_text, is_missing
from fairhc.io.tabular.sheet import Sheet
from fairhc.structure.arrays import Flags, Ints


class Kept(NamedTuple):
    rows: Ints
    """The places of the kept rows in the whole sheet."""
    sheet: Sheet
    """Those rows alone."""
    selection: Selection


def refuse_gaps(
    sheet: Sheet, gaps: Mapping[int, Flags], group_positions: Sequence[int], is_unwanted: Flags
) -> None:
    """A row needs its groups and its ID. `gaps` has those of the column at each position."""
    gaps = _among(gaps, ~is_unwanted)
    if not gaps:
        return
    incomplete = np.any(list(gaps.values()), axis=0)
    if incomplete.all():
        raise _no_rows_error(sheet, gaps)
    row = int(incomplete.argmax())
    dropping = (
        f"use --drop-missing to drop the {counted(int(incomplete.sum()), 'row')} with such a gap "
        f"in {_names(sheet, gaps)}, and any with a gap in a feature"
    )
    if all(is_missing(column.cell(row)) for column in sheet.columns):
        raise FairHCError(
            f"{sheet.path}, {sheet.place(row)}: the row holds no value at all, as a row of units "
            f"might. Delete it, or {dropping}."
        )

    position = next(position for position, is_gap in gaps.items() if is_gap[row])
    keeping = "drop --id to go by row numbers"
    if position in group_positions:
        keeping = (
            "keep such rows as a group with --blank-group unknown "
            "(--drop-group unknown then drops them)"
        )
    cell = cell_text(sheet.columns[position].cell(row))
    problem = f"{cell!r} is a missing or infinite value" if cell.strip() else "a value is missing"
    raise sheet.cell_error(row, position, f"{problem}. Fill it in, or {keeping}; or {dropping}.")


def read_wanted_rows(sheet: Sheet, is_unwanted: Flags, read: Callable[[Sheet], Selection]) -> Kept:
    """Read the features of all rows but the unwanted."""
    rows = np.flatnonzero(~is_unwanted)
    if not len(rows):
        raise FairHCError(f"{sheet.path}: no rows would be left. Drop fewer groups.")
    kept = sheet.aside() if len(rows) == len(sheet) else sheet.subset(rows)
    return Kept(rows, kept, read(kept))


def read_complete_rows(
    sheet: Sheet, gaps: Mapping[int, Flags], is_unwanted: Flags, read: Callable[[Sheet], Selection]
) -> Kept:
    """The same, without the rows that have one of the `gaps` or a gap in a feature.

    Which cells are gaps is known only once the features are read. So they are read again without
    such rows, until none is left.
    """
    gaps = _among(gaps, ~is_unwanted)
    mostly_empty: dict[int, str] = {}
    while True:
        incomplete = np.any([np.zeros(len(sheet), dtype=bool), *gaps.values()], axis=0)
        if gaps and (incomplete | is_unwanted).all():
            raise _no_rows_error(sheet, gaps)
        kept = read_wanted_rows(sheet, incomplete | is_unwanted, read)

        # A column that was mostly empty must not come back, and then cost up to half of the rows.
        features, left_out = kept.selection
        mostly_empty |= {at: why for at, why in left_out.items() if why == MOSTLY_EMPTY}
        features[:] = [each for each in features if each.position not in mostly_empty]
        left_out |= mostly_empty
        with_gaps = [feature for feature in features if feature.gap_count]
        if not with_gaps:
            break
        for feature in with_gaps:
            is_gap = gaps.setdefault(feature.position, np.zeros(len(sheet), dtype=bool))
            is_gap[kept.rows[feature.variable.gaps()]] = True
        # The warning on stray words would be lost with their rows.
        sheet.warnings += kept.sheet.warnings

    if gaps:
        first = sheet.place(int(incomplete.argmax()))
        sheet.warnings.append(
            f"Dropped {counted(int(incomplete.sum()), 'row')} of {len(sheet):,} for a missing or "
            f"infinite value in {_names(sheet, gaps)}, first {first}."
        )
    return kept


def _among(gaps: Mapping[int, Flags], is_wanted: Flags) -> dict[int, Flags]:
    """The gaps in the wanted rows, for the columns that have any."""
    wanted_gaps = {position: is_gap & is_wanted for position, is_gap in gaps.items()}
    return {position: is_gap for position, is_gap in wanted_gaps.items() if is_gap.any()}


def _names(sheet: Sheet, gaps: Mapping[int, Flags]) -> str:
    return quoted(sheet.names[position] for position in sorted(gaps))


def _no_rows_error(sheet: Sheet, gaps: Mapping[int, Flags]) -> FairHCError:
    return FairHCError(
        f"{sheet.path}: every row has a missing or infinite value, in {_names(sheet, gaps)}, so no "
        "rows would be left. Fill them in, or go without those columns."
    )
