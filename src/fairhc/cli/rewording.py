"""The library's errors and warnings in the command's words: rows, groups and flags."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fairhc.cli import console
from fairhc.errors import FairHCError, FairHCWarning

_WORDS = {
    "Colour": "Group",
    "colour": "group",
    "point": "row",
    "n_clusters": "--clusters",
    "min_size": "--min-size",
    "max_size": "--max-size",
    "joint=True": "--joint",
}
# The flags for each cure, which go in brackets after it.
_CURES = {
    "with another colour": "--merge NAME=A,B or --versus-rest VALUE",
    "merge colours": "--merge NAME=A,B",
    "0 and a higher upper bound": "--bounds GROUP=0:1",
    "it a higher upper bound": "--bounds GROUP=:1",
    "leave its points out": "--drop-group VALUE",
    "Lower the parity": "--parity P",
    "widen the bounds": "--bounds GROUP=LOW:HIGH",
    "Widen the bounds": "--parity P or --bounds GROUP=LOW:HIGH",
}
# A quoted label is matched whole, so that no word in it is touched.
_LABEL_OR_WORD = re.compile(
    r"""\B'(?:[^'\\]|\\.)*'|"[^"]*"|"""
    rf"(?P<cure>{'|'.join(_CURES)})|"
    rf"\b(?:(?P<setting>n_clusters|min_size|max_size|parity)=|(?:{'|'.join(_WORDS)})(?=s?\b))"
)


def in_table_words(message: str) -> str:
    """The library speaks of points, colours and keywords.

    >>> in_table_words("Colour 'colour 1' has 2 points. Try n_clusters=2, or a lower min_size.")
    "Group 'colour 1' has 2 rows. Try --clusters 2, or a lower --min-size."
    """

    def reworded(match: re.Match[str]) -> str:
        if cure := match["cure"]:
            return f"{' '.join(map(in_table_words, cure.split()))} ({_CURES[cure]})"
        if setting := match["setting"]:
            return _WORDS.get(setting, f"--{setting}") + " "
        return _WORDS.get(match[0], match[0])

    return _LABEL_OR_WORD.sub(reworded, message)


@contextmanager
def relayed(kept: list[str]) -> Iterator[None]:
    """Reword what the library raises. Show its warnings at once, and keep them for the files."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", FairHCWarning)
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, FairHCWarning):
                show_others(message, category, *place, **more)
            elif (text := in_table_words(str(message))) not in kept:
                kept.append(text)
                console.warn([text])

        warnings.showwarning = show
        try:
            yield
        except FairHCError as error:
            raise type(error)(in_table_words(str(error))) from None
