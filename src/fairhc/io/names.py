"""Matching the names that people type with the ones in their files."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Iterable, Sequence

# East Asian keyboards type full-width forms of the ASCII letters and digits.
NARROWED = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

_LONGEST_QUOTE = 60
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")


def tidy(text: str) -> str:
    """Drop what a reader cannot see: outer and doubled spaces, and invisible marks."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def value_key(text: str) -> str:
    """Equal for values that differ only in spacing or letter case."""
    return tidy(text.translate(NARROWED)).casefold()


def level_key(text: str) -> str:
    """Besides spacing and case, 1.0 is the same code as 1, and "male." the same word as "male"."""
    return re.sub(r"^(-?[0-9]+)[.,]0{1,2}$|(?<=\w)\.$", r"\1", value_key(text))


def column_key(text: str) -> str:
    """Equal for column names that differ only in spaces, underscores, hyphens or case.

    >>> column_key(" Marital Status") == column_key("marital_status")
    True
    """
    return re.sub(r"[ _-]", "", value_key(text)) or value_key(text)


def quoted(names: Iterable[object], most: int = 8) -> str:
    """List names for a message, with control characters escaped and long lists cut short.

    >>> quoted(["a", "b", "c"], most=2)
    "'a', 'b' and 1 more"
    """
    texts = [str(name) for name in names]
    shown = ", ".join(repr(_shortened(text)) for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def suggestion(name: str, known: Sequence[str], plural: str) -> str:
    """Say which of the `known` names are nearest to `name`, and what there is to choose from."""
    by_key = {column_key(candidate): candidate for candidate in known}
    key = column_key(name)
    nearest = difflib.get_close_matches(key, by_key, n=3, cutoff=0.6)
    nearest = nearest or [candidate for candidate in by_key if key and key in candidate][:3]
    choices = f"The {plural} are {quoted(known, 20)}."
    if not nearest:
        return choices
    return f"Did you mean {' or '.join(quoted([by_key[near]]) for near in nearest)}? {choices}"


def option(flag: str, value: str) -> str:
    """An option as it can be pasted into a shell.

    >>> option("--exclude", "annual pay"), option("--drop-group", "-9")
    ("--exclude 'annual pay'", '--drop-group=-9')
    """
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(printable(value))}"


def printable(text: str) -> str:
    """Keep a label's control codes from reaching the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"
