"""Each row's protected group, from one or more columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from fairhc.errors import FairHCError
from fairhc.io.names import counted, quoted, suggestion, tidy, value_key
from fairhc.io.tabular.grid import cell_text
from fairhc.io.tabular.numbers import is_missing
from fairhc.io.tabular.sheet import Sheet

MAX_GROUPS = 50
COMBINATION_MARK = " & "


def read_groups(
    sheet: Sheet,
    positions: Sequence[int],
    merge: Mapping[str, Sequence[str]],
    versus_rest: Sequence[str],
) -> list[list[str]]:
    """Each group column's labels, with "" for an empty cell.

    `merge` and then `versus_rest` act on every column that holds a value that they name.
    """
    columns = [_unify_spellings(sheet, position) for position in positions]

    _check_known(sheet, [value for values in merge.values() for value in values], columns)
    columns = [_merge(column, merge) for column in columns]
    _check_known(sheet, versus_rest, columns)
    columns = [_set_against_rest(column, versus_rest) for column in columns]

    for position, column in zip(positions, columns, strict=True):
        for label, count in Counter(column).items():
            if label and is_missing(label):
                sheet.warnings.append(
                    f"{label!r} in column {sheet.names[position]!r} is kept as a group of "
                    f"{counted(count, 'row')}. If it means missing, empty those cells and use "
                    "--drop-missing."
                )
    return columns


def check_group_count(sheet: Sheet, names: Sequence[str], labels: Sequence[str]) -> None:
    """Refuse groups that fairness cannot be about."""
    distinct = sorted(set(labels))
    if len(distinct) == 1:
        raise FairHCError(
            f"{sheet.path}, column {quoted(names)}: there is only one group, {distinct[0]!r}, and "
            "fairness needs two or more. Choose another column with --group, or merge less."
        )
    if len(distinct) > MAX_GROUPS:
        raise FairHCError(
            f"{sheet.path}, column {quoted(names)}: {len(distinct):,} groups are more than the "
            f"limit of {MAX_GROUPS}. Choose a column of categories, or join values with --merge "
            "or --versus-rest."
        )


def _key(text: str) -> str:
    """Besides spacing and case, 1.0 is the same code as 1, and "male." the same word as "male"."""
    return re.sub(r"^(-?[0-9]+)[.,]0{1,2}$|(?<=\w)\.$", r"\1", value_key(text))


def _unify_spellings(sheet: Sheet, position: int) -> list[str]:
    """Give values that differ only in spacing or case their most common spelling."""
    texts = [cell_text(cell) for cell in sheet.columns[position]]
    counts = Counter(texts)
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for text, count in counts.items():
        spellings[_key(text)][tidy(text)] += count
    usual = {key: min(seen, key=lambda s: (-seen[s], s)) for key, seen in spellings.items()}

    variants: defaultdict[str, list[str]] = defaultdict(list)
    ways = Counter(map(_key, counts))
    for text in counts:
        if _key(text) and ways[_key(text)] > 1 and text != usual[_key(text)]:
            variants[usual[_key(text)]].append(text)
    for label, others in sorted(variants.items())[:MAX_GROUPS]:
        sheet.notes.append(
            f"In column {sheet.names[position]!r}, merged {quoted(sorted(others))} into "
            f"{label!r}: they differ only in how they are written."
        )
    labels = {text: usual[_key(text)] for text in counts}
    return [labels[text] for text in texts]


def _check_known(sheet: Sheet, values: Sequence[str], columns: list[list[str]]) -> None:
    known = sorted({label for column in columns for label in column if label})
    keys = set(map(_key, known))
    for value in values:
        if _key(value) not in keys:
            raise FairHCError(
                f"{sheet.path} has no group value {value!r}. {suggestion(value, known, 'values')}"
            )


def _merge(column: list[str], merge: Mapping[str, Sequence[str]]) -> list[str]:
    targets: dict[str, str] = {}
    for name, values in merge.items():
        if not tidy(name):
            raise FairHCError(f"The group merged from {quoted(values)} needs a name.")
        for value in values:
            if targets.setdefault(_key(value), tidy(name)) != tidy(name):
                raise FairHCError(f"{value!r} is merged into two groups. Name it in one only.")
    for name in merge:  # A value that already has the new name joins it, whatever its case.
        targets.setdefault(_key(name), tidy(name))
    labels = {label: targets.get(_key(label), label) for label in set(column)}
    return [labels[label] for label in column]


def _set_against_rest(column: list[str], values: Sequence[str]) -> list[str]:
    keys = set(map(_key, values))
    kept = sorted(label for label in set(column) if _key(label) in keys)
    if not kept:
        return column
    rest = "not " + " or ".join(kept)
    return [label if label in kept or not label else rest for label in column]
