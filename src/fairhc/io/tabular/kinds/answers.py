"""Questions of the kind "tick all that apply": a column for each box, or all ticks in one cell."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fairhc.io.names import level_key, tidy
from fairhc.io.tabular.column import Column
from fairhc.io.tabular.kinds.gap_codes import is_no_answer
from fairhc.io.tabular.numbers import is_missing
from fairhc.io.tabular.variables import Category, category

NO_AND_YES = ("no", "yes")
SEPARATORS = ";|,"
MOST_ANSWERS = 40

_TICKS = frozenset(
    ["x", "✓", "✔", "✔️", "☑", "✅", "√", "y", "yes", "1", "true", "checked", "selected", "ticked"]
)
_UNTICKED = frozenset(["n", "no", "0", "false", "unchecked", "not selected", "☐"])

# Of all the answers given, at most this share may be one person's own words.
_OWN_WORDS_SHARE = 0.1
# At least this share of the cells must hold more than one answer.
_SEVERAL_SHARE = 0.1


class Choices(NamedTuple):
    """What stands between the answers in a cell, and the answers that several rows gave."""

    separator: str
    answers: tuple[str, ...]


def are_ticks(name: str, texts: Sequence[str], other_names: Sequence[str]) -> bool:
    """Whether the different `texts` of a column are a tick and a blank.

    A survey tool may write the box's own label for a tick. The label is then in the column's
    name, or else the columns are numbered, as Q5_1 and Q5_2.
    """
    marks = {level_key(text) for text in texts if text.strip()}
    if not marks or all(text.strip() for text in texts):
        return False
    if marks <= _TICKS:
        return True
    if len(marks) > 1 or is_missing(label := min(marks)) or not re.search(r"[^\W\d_]{2}", label):
        return False
    if re.search(rf"(?<![^\W_]){re.escape(label)}\W*$", level_key(name).replace("_", " ")):
        return True
    numbered = re.fullmatch(r"(.*\d_)\d+", name)
    return numbered is not None and sum(own.startswith(numbered[1]) for own in other_names) > 1


def read_ticks(name: str, column: Column) -> Category:
    """A blank is "no", as is a word for no. Anything else is "yes"."""
    texts, codes = column.distinct
    return category(name, [_tick(text) for text in texts.to_pylist()], codes)


def find_choices(counts: Mapping[str, int]) -> Choices | None:
    """The answers, if the cells are surely lists of them. `counts` has each cell's rows."""
    for separator in SEPARATORS:
        if sum(count for text, count in counts.items() if separator in text) < 2:
            continue
        lists = {text: _split(text, separator) for text in counts}
        if _are_lists_of_answers(lists, counts):
            return choices_with(separator, counts)
    return None


def choices_with(separator: str, counts: Mapping[str, int]) -> Choices:
    """The commonest answers that more than one row gave, each in its commonest spelling."""
    spellings = defaultdict[str, Counter[str]](Counter)
    for text, count in counts.items():
        for key, spelling in _split(text, separator).items():
            spellings[key][spelling] += count
    shared = [each for each in spellings.values() if each.total() > 1]
    shared.sort(key=lambda each: (-each.total(), min(each)))
    answers = [each.most_common(1)[0][0] for each in shared[:MOST_ANSWERS]]
    return Choices(separator, tuple(sorted(answers, key=str.casefold)))


def read_answers(name: str, column: Column, choices: Choices) -> list[Category]:
    """A column of "no" and "yes" for each answer. A cell with none of them is a gap in all."""
    texts, codes = column.distinct
    lists = [_split(text, choices.separator) for text in texts.to_pylist()]
    keys = [level_key(answer) for answer in choices.answers]
    is_given = np.array([[key in given for given in lists] for key in keys])
    levels = np.where(is_given.any(axis=0), is_given, -1).astype(np.int8)
    return [
        category(f"{name}: {answer}", NO_AND_YES, own_levels[codes])
        for answer, own_levels in zip(choices.answers, levels, strict=True)
    ]


def unknown_answers(counts: Mapping[str, int], choices: Choices) -> list[str]:
    """The answers that several rows gave, but that are not among the `choices`."""
    known = set(map(level_key, choices.answers))
    given = choices_with(choices.separator, counts).answers
    return [answer for answer in given if level_key(answer) not in known]


def _tick(text: str) -> str:
    if is_missing(text) or level_key(text) in _UNTICKED:
        return "no"
    return "" if is_no_answer(text) else "yes"


def _split(text: str, separator: str) -> dict[str, str]:
    """A cell's answers in their order, each under its key. A separator in brackets is text."""
    if is_missing(text) and level_key(text) != "none":
        return {}
    parts = re.split(rf"{re.escape(separator)}(?![^()]*\))", text) if len(text) < 5_000 else [text]
    return {level_key(part): tidy(part) for part in parts if part.strip()}


def _are_lists_of_answers(
    lists: Mapping[str, Mapping[str, str]], counts: Mapping[str, int]
) -> bool:
    rows = sum(counts[text] for text, keys in lists.items() if keys)
    with_several = sum(counts[text] for text, keys in lists.items() if len(keys) > 1)
    if with_several < max(2, _SEVERAL_SHARE * rows):
        return False

    mentions, combinations = Counter[str](), Counter[str]()
    for text, keys in lists.items():
        mentions.update(dict.fromkeys(keys, counts[text]))
    for distinct_keys in {frozenset(keys) for keys in lists.values()}:
        combinations.update(distinct_keys)
    shared = [key for key, count in mentions.items() if count > 1]
    if not 2 <= len(shared) <= MOST_ANSWERS:
        return False
    if len(mentions) - len(shared) > _OWN_WORDS_SHARE * mentions.total():
        return False

    # In "Austin, TX" or "Yes, often", a part keeps to its partner or to its place. Answers mix.
    mixing = sum(combinations[key] > 1 for key in shared)
    firsts = {key for keys in lists.values() for key in list(keys)[:1]}
    laters = {key for keys in lists.values() for key in list(keys)[1:]}
    return mixing > len(shared) / 2 and bool(firsts & laters)
