"""Which columns are features, and whether each holds numbers or categories."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.names import counted, option, quoted, tidy
from fairhc.io.tabular import kinds
from fairhc.io.tabular.numbers import DECIMAL_MARKS, cell_text
from fairhc.io.tabular.readings import ColumnNumbers
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Category, Numeric, Variable, read_category

_TEXT = "text"
_EMPTY = "empty"
_MOSTLY_EMPTY = "mostly empty"
_ONE_VALUE = "one value only"
_MOSTLY_TEXT = "numbers among more text"
_NESTED = "lists or records"

_SAMPLE_ROWS = 10_000


class FeatureChoice(NamedTuple):
    """What the user has said of the features."""

    named: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    categorical: Sequence[str] = ()
    mixed: bool = False
    """Take categories too, and leave out what describes no row."""
    decimal: str | None = None


class Features(NamedTuple):
    variables: dict[int, Variable]
    """By position in the sheet."""
    left_out: dict[str, str]
    """Why each column is not used, unless the user chose so."""


def read_features(sheet: Sheet, choice: FeatureChoice, reserved: Collection[int] = ()) -> Features:
    """The named columns, or else all that suit, apart from those at `reserved` positions."""
    if choice.decimal is not None and choice.decimal not in DECIMAL_MARKS:
        raise FairHCError(f"decimal must be 'point' or 'comma', not {choice.decimal!r}.")
    columns = [ColumnNumbers(sheet, position) for position in range(len(sheet.names))]
    excluded = sheet.find_all(choice.exclude, copies=True)
    categorical = sheet.find_all(choice.categorical)
    if choice.named is None:
        offered = [
            at for at in range(len(columns)) if at not in reserved and _has_name(columns[at])
        ]
    else:
        _refuse_negations(sheet, choice.named)
        offered = sheet.find_all(choice.named)

    found: dict[int, Category | ColumnNumbers | str] = {}
    for column in (columns[at] for at in offered if at not in excluded):
        check_formulas(sheet, column.position, share=0.5)
        if column.position in categorical:
            found[column.position] = read_category(sheet, column.position)
        elif choice.named is not None:
            found[column.position] = _as_named(column, choice.mixed)
        else:
            found[column.position] = _as_mixed(column) if choice.mixed else _as_numbers_only(column)
    _refuse_copies(sheet, [at for at, each in found.items() if not isinstance(each, str)])

    numeric = [each for each in found.values() if isinstance(each, ColumnNumbers)]
    numbers = _read_numbers(numeric, columns, choice)
    read: dict[int, Variable | str] = {
        at: numbers[at] if isinstance(each, ColumnNumbers) else each for at, each in found.items()
    }
    if choice.mixed and choice.named is None:
        read |= _without_ids(sheet, numbers, any(isinstance(v, Category) for v in read.values()))
    features = Features(
        {at: each for at, each in read.items() if not isinstance(each, str)},
        {sheet.names[at]: each for at, each in read.items() if isinstance(each, str)},
    )
    if not choice.mixed:
        _note_unused(sheet, features)
    return features


def left_out_note(left_out: dict[str, str]) -> str:
    """
    >>> left_out_note({"id": "an ID", "born": "dates", "joined": "dates"})
    "Left out of the features: 'id' (an ID); 'born', 'joined' (dates)."
    """
    names = defaultdict(list)
    for name, reason in left_out.items():
        names[reason].append(name)
    parts = (f"{quoted(each, len(each))} ({reason})" for reason, each in names.items())
    return f"Left out of the features: {'; '.join(parts)}."


def check_formulas(sheet: Sheet, position: int, share: float = 0) -> None:
    """Refuse a column in which more than a `share` of the cells are formulas with no result."""
    if not sheet.formulas:
        return
    texts, codes = sheet.columns[position].distinct
    is_formula = np.array([text in sheet.formulas for text in texts.to_pylist()])[codes]
    is_filled = np.array([bool(text) for text in texts.to_pylist()])[codes]
    if is_formula.sum() > share * is_filled.sum():
        row = int(is_formula.argmax())
        raise sheet.cell_error(
            row,
            position,
            f"the formula {quoted([sheet.columns[position].cell(row)])} was never calculated. "
            "Open and save the workbook in a spreadsheet, so that its formulas are computed.",
        )


def _has_name(column: ColumnNumbers) -> bool:
    if not column.name and (column.column.kind or column.number_count or column.word_count):
        column.sheet.warnings.append(
            f"Column {column.position + 1} has no name, so it is not a feature."
        )
    return bool(column.name)


def _refuse_negations(sheet: Sheet, names: Sequence[str]) -> None:
    """Names match whatever their hyphens, so -label would find the very column not wanted."""
    own = {name.casefold() for name in sheet.names}
    for name in map(tidy, names):
        if name.startswith(("-", "!", "^", "~")) and name.casefold() not in own:
            raise FairHCError(
                f"--features lists the columns to use, and {sheet.path} has no column {name!r}. "
                f"To leave one out, use {option('--exclude', name[1:].strip())}."
            )


def _refuse_copies(sheet: Sheet, positions: list[int]) -> None:
    by_name = defaultdict(list)
    for position in positions:
        by_name[sheet.names[position]].append(position)
    for name, copies in by_name.items():
        if len(copies) > 1:
            leave_out = f", or leave them out with {sheet.to_exclude(copies[0])}"
            raise sheet.copies_error(copies, name, leave_out)


def _is_text(column: ColumnNumbers) -> bool:
    """Whether the file itself says that the column holds no quantities."""
    kind = column.column.kind
    return kind in ("date", "nested") or (kind == "category" and bool(column.column.labels))


def _has_numbers(column: ColumnNumbers) -> bool:
    """A column that is at least half numbers is meant as numbers, and its words are mistakes."""
    return not _is_text(column) and column.number_count >= max(column.word_count, 1)


def _as_numbers_only(column: ColumnNumbers) -> ColumnNumbers | str:
    if column.column.kind == "index":
        return kinds.ID
    if _is_text(column) or column.is_all_words:
        return _TEXT
    if _has_numbers(column):
        return column
    if column.number_count:
        column.sheet.warnings.append(
            f"Column {column.name!r} is not a feature: it has "
            f"{counted(column.number_count, 'number')}, but more text, such as "
            f"{quoted(column.words(1))}."
        )
        return _MOSTLY_TEXT
    return _TEXT if column.word_count else _EMPTY


def _as_named(column: ColumnNumbers, mixed: bool) -> ColumnNumbers | Category:
    is_declared = mixed and column.column.kind == "category"
    if not is_declared and not _is_text(column) and column.number_count >= column.word_count:
        return column
    if reason := _text_kind(column):
        column.sheet.warnings.append(
            f"The feature {column.name!r} seems to hold {reason}, but each of its values is taken "
            "as a category, no nearer to one than to another."
        )
    return read_category(column.sheet, column.position)


def _as_mixed(column: ColumnNumbers) -> ColumnNumbers | Category | str:
    kind = column.column.kind
    if kind is not None and kind != "category":
        return {"date": kinds.DATES, "index": kinds.ID, "nested": _NESTED}[kind]
    if kind is None and column.is_plain:
        return _emptiness(column.number_count, len(column.column)) or column

    # Looking at a sample first spares counting millions of different names.
    reason = _text_kind(column)
    if reason and len(column.column) > _SAMPLE_ROWS and not _sampled(column).number_count:
        return reason
    if kind is None:
        present = column.number_count + column.word_count
        if _has_numbers(column):
            words, share = column.words(), column.word_count / present
            if not words or not kinds.is_plainly_code(column.name, words, share):
                return _emptiness(present, len(column.column)) or column
            reason = reason and kinds.CODES
        elif column.number_count and not reason and column.distinct_numbers > kinds.FEW_LEVELS:
            reason = None if kinds.is_plainly_code(column.name, column.words(), 1) else _MOSTLY_TEXT
        if reason:
            return _emptiness(present, len(column.column)) or reason
    return reason or _as_category(column.sheet, column.position)


def _as_category(sheet: Sheet, position: int) -> Category | str:
    levels = read_category(sheet, position)
    reason = _emptiness(len(sheet) - int(np.count_nonzero(levels.gaps())), len(sheet))
    return reason or (levels if len(levels.levels) > 1 else _ONE_VALUE)


def _emptiness(present: int, rows: int) -> str | None:
    return None if 2 * present >= rows else _MOSTLY_EMPTY if present else _EMPTY


def _sampled(column: ColumnNumbers) -> ColumnNumbers:
    """The same column, or in a long table some of its rows."""
    rows = len(column.column)
    if rows <= _SAMPLE_ROWS:
        return column
    chosen = np.sort(np.random.default_rng(0).choice(rows, _SAMPLE_ROWS, replace=False))
    return ColumnNumbers(Sheet("", [column.name], [column.column.take(chosen)], chosen), 0)


def _text_kind(column: ColumnNumbers) -> str | None:
    texts, codes = _sampled(column).column.distinct
    counts = np.bincount(codes, minlength=len(texts))
    used = np.flatnonzero(counts)
    return kinds.text_kind(
        column.name, dict(zip(texts.take(used).to_pylist(), counts[used].tolist(), strict=True))
    )


def _read_numbers(
    chosen: list[ColumnNumbers], columns: list[ColumnNumbers], choice: FeatureChoice
) -> dict[int, Numeric]:
    for column in chosen:
        _refuse_words(column, choice.mixed)
        if labels := column.column.labels:
            examples = [f"{cell_text(value)} = {label}" for value, label in sorted(labels.items())]
            column.sheet.warnings.append(
                f"Column {column.name!r} is used as numbers, though some have labels: "
                f"{quoted(examples, 4)}. Check that none of those stands for a missing answer."
            )
    # Columns that can be read one way only show how the rest of the file was written.
    witnesses = columns if any(column.is_undecided() for column in chosen) else []
    marks = [
        each.possible_marks() for each in witnesses if not _is_text(each) and not each.word_count
    ]
    shown = frozenset(mark for possible in marks if len(possible) == 1 for mark in possible)
    return {
        column.position: Numeric(column.name, column.values(choice.decimal, shown))
        for column in chosen
    }


def _refuse_words(column: ColumnNumbers, mixed: bool) -> None:
    if not column.word_count:
        return
    sheet, position = column.sheet, column.position
    if column.words(1)[0].startswith("="):
        cure = "Open and save the file in a spreadsheet, so that its formulas are computed"
    else:
        cure = "Correct it, or empty the cell" + ("" if mixed else " and use --drop-missing")
    if column.distinct_numbers <= kinds.FEW_LEVELS:
        cure += f"; or take the values as categories with {sheet.to_categorise(position)}"
    others = column.word_count - 1
    raise column.word_error(
        f"is not a number{f', like {others:,} more in this column' if others else ''}. "
        f"{cure}; or leave the column out with {sheet.to_exclude(position)}."
    )


def _without_ids(
    sheet: Sheet, numbers: dict[int, Numeric], has_categories: bool
) -> dict[int, Category | str]:
    """What to make of the columns whose numbers are no quantities."""
    changed: dict[int, Category | str] = {}
    for position, (name, values) in numbers.items():
        reason = kinds.number_kind(name, values)
        if reason == kinds.CODES:
            is_sparse = _text_kind(ColumnNumbers(sheet, position))
            changed[position] = reason if is_sparse else _as_category(sheet, position)
            if isinstance(changed[position], Category):
                sheet.notes.append(f"The numbers in {name!r} are taken as codes for categories.")
        elif reason:
            changed[position] = reason
    if has_categories or len(changed) < len(numbers):
        return changed
    # With nothing else to go by, a count that is not named as an ID may be the measurement.
    return {
        at: each
        for at, each in changed.items()
        if each != kinds.ID or kinds.is_named_as_id(numbers[at].name)
    }


def _note_unused(sheet: Sheet, features: Features) -> None:
    text, empty = (
        [name for name, reason in features.left_out.items() if reason == wanted]
        for wanted in (_TEXT, _EMPTY)
    )
    if text:
        sheet.notes.append(f"Text columns are not features: {quoted(text, len(text))}.")
    if empty:
        sheet.notes.append(f"Empty columns are not features: {quoted(empty, len(empty))}.")
    used, unused = len(features.variables), len(features.left_out) - len(empty)
    if unused > used > 0:
        sheet.warnings.append(
            f"Most columns go unused: only {used:,} of {used + unused:,} hold numbers. "
            "fairhc segment takes text columns as categories, as does naming them in --features."
        )
