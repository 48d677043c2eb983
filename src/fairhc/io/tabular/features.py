"""Which columns are features, and whether each holds numbers or categories."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from fairhc.errors import FairHCError
from fairhc.io.names import option, quoted, tidy
from fairhc.io.tabular import kinds, roles
from fairhc.io.tabular.numbers import DECIMAL_MARKS, cell_text
from fairhc.io.tabular.readings import ColumnNumbers
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Category, Numeric, Variable, read_category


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
    excluded = set(sheet.spread(sheet.find_all(choice.exclude, copies=True)))
    categorical = sheet.find_all(choice.categorical)
    if choice.named is None:
        offered = [
            at for at in range(len(columns)) if at not in reserved and _has_name(columns[at])
        ]
    else:
        _refuse_negations(sheet, choice.named)
        offered = sheet.find_all(choice.named)

    role_of = roles.mixed_role if choice.mixed else roles.numbers_only_role
    found: dict[int, roles.Role] = {}
    for column in (columns[at] for at in sheet.spread(offered) if at not in excluded):
        sheet.check_formulas(column.position, share=0.5)
        if column.position in categorical:
            found[column.position] = read_category(sheet, column.position)
        elif choice.named is not None:
            found[column.position] = roles.named_role(column, choice.mixed)
        else:
            found[column.position] = role_of(column)
    _refuse_copies(sheet, [at for at, each in found.items() if not isinstance(each, str)])

    numeric = [each for each in found.values() if isinstance(each, ColumnNumbers)]
    numbers = _read_numbers(numeric, columns, choice)
    read: dict[int, Variable | str] = {
        at: numbers[at] if isinstance(each, ColumnNumbers) else each for at, each in found.items()
    }
    if choice.mixed and choice.named is None:
        read |= roles.roles_of_false_numbers(
            sheet, numbers, any(isinstance(v, Category) for v in read.values())
        )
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
    shown = frozenset(filter(None, (column.shown_mark() for column in witnesses)))
    return {
        column.position: Numeric(column.name, column.values(choice.decimal, shown))
        for column in chosen
    }


def _refuse_words(column: ColumnNumbers, mixed: bool) -> None:
    if not column.word_count:
        return
    sheet, position = column.sheet, column.position
    if column.words(1)[0].startswith("="):
        cures = ["open and save the file in a spreadsheet, so that its formulas are computed"]
    else:
        cures = ["correct it, or empty the cell" + ("" if mixed else " and use --drop-missing")]
    if column.distinct_numbers <= kinds.FEW_LEVELS:
        cures.append(f"take the values as categories with {sheet.to_categorise(position)}")
    cures.append(f"leave the column out with {sheet.to_exclude(position)}")
    cure = cures[-1] if roles.has_codes(column) else "; or ".join(cures)
    others = column.word_count - 1
    raise column.word_error(
        f"is not a number{f', like {others:,} more in this column' if others else ''}. "
        f"{cure[0].upper()}{cure[1:]}."
    )


def _note_unused(sheet: Sheet, features: Features) -> None:
    text, empty = (
        [name for name, reason in features.left_out.items() if reason == wanted]
        for wanted in (roles.TEXT, roles.EMPTY)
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
