"""The names of groups: finding the one that a user means, and joining several into one."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from fairhc.errors import FairHCError
from fairhc.io.names import column_key, level_key, quoted, tidy
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Category

_LETTER = r"[^\W\d_]"
_JOINT_BETWEEN_LETTERS = re.compile(rf"(?<={_LETTER})[ \-\u2010\u2011](?={_LETTER})")


def spelling_key(label: str) -> str:
    """Equal for labels that differ only in case, or by a hyphen or space between two letters.

    >>> [spelling_key(label) for label in ("Non-binary", "non binary", "A-", "-1")]
    ['nonbinary', 'nonbinary', 'a-', '-1']
    """
    return _JOINT_BETWEEN_LETTERS.sub("", level_key(label))


def find_levels(value: str, columns: Sequence[Category]) -> list[tuple[Category, int]]:
    """Each column that has this value, with its code. COLUMN:VALUE means one column only."""
    for key in (level_key, spelling_key):
        for among, label in _readings(value, columns):
            found = [
                (column, code)
                for column in among
                for code, level in enumerate(column.levels)
                if key(level) == key(label)
            ]
            if found:
                return found
    return []


def _readings(value: str, columns: Sequence[Category]) -> list[tuple[Sequence[Category], str]]:
    """The columns and the label that a value may mean. Names may themselves hold a colon."""
    readings = [(columns, value)]
    for mark in re.finditer("[:=]", value):
        name = column_key(value[: mark.start()])
        named = [column for column in columns if column_key(column.name) == name]
        readings.append((named, value[mark.end() :]))
    return readings


def levels_named(column: Category, values: Sequence[str]) -> list[str]:
    """The column's levels that any of the values means."""
    codes = {code for value in values for _, code in find_levels(value, [column])}
    return sorted(column.levels[code] for code in codes)


def merge_groups(column: Category, merge: Mapping[str, Sequence[str]]) -> Category:
    """Give each value in `merge` its new name. Spellings that it does not name follow suit."""
    targets: dict[str, str] = {}
    for name, values in merge.items():
        if not tidy(name):
            raise FairHCError(f"The group merged from {quoted(values)} needs a name.")
        for level in levels_named(column, values):
            if targets.setdefault(level_key(level), tidy(name)) != tidy(name):
                raise FairHCError(f"{level!r} is merged into two groups. Name it in one only.")
    for name in merge:  # A value that already has the new name joins it, whatever its case.
        targets.setdefault(level_key(name), tidy(name))
    return _renamed(column, targets) if merge else column


def spelled_as(column: Category, known: Category) -> Category:
    """New rows' groups under the names that they had in the fitted table."""
    targets = {level_key(level): level for level in known.levels}
    return _renamed(column._replace(name=known.name), targets)


def _renamed(column: Category, targets: Mapping[str, str]) -> Category:
    """`targets` has new names by `level_key`. The same spelling counts before a similar one."""
    by_spelling = {spelling_key(key): name for key, name in targets.items()}

    def new_name(label: str) -> str:
        return targets.get(level_key(label)) or by_spelling.get(spelling_key(label), label)

    return column.renamed(new_name)


def join_spellings(sheet: Sheet, column: Category, settled: Sequence[str]) -> Category:
    """Give groups with one `spelling_key` their commonest spelling, but for the `settled` ones."""
    rows = dict(zip(column.levels, column.counts().tolist(), strict=True))
    spellings = defaultdict(list)
    for level in column.levels:
        if level not in settled:
            spellings[spelling_key(level)].append(level)
    new_names: dict[str, str] = {}
    for levels in spellings.values():
        usual, *others = sorted(levels, key=lambda level: (-rows[level], level))
        if others:
            new_names |= dict.fromkeys(others, usual)
            sheet.notes.append(
                f"In column {column.name!r}, merged {quoted(others)} into {usual!r}: they differ "
                "only by a hyphen or a space."
            )
    return column.renamed(lambda level: new_names.get(level, level)) if new_names else column


def set_against_rest(column: Category, known: Category, values: Sequence[str]) -> Category:
    """Keep the groups of `known` that the values name, and join all others."""
    kept = levels_named(known, values)
    if not kept:
        return column
    rest = "not " + " or ".join(kept)
    return column.renamed(lambda label: label if label in kept else rest)
