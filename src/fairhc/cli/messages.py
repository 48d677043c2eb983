"""The library's errors and warnings in the command's words: rows, groups and flags."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from fairhc.cli import console
from fairhc.errors import Cure, FairHCError, FairHCWarning, worded
from fairhc.io.names import option

_WORDS = {
    "point": "row",
    "colour": "group",
    "Colour": "Group",
    "n_clusters": "--clusters",
    "min_size": "--min-size",
    "max_size": "--max-size",
    "parity": "--parity",
}
_SIZES = ("min_size", "max_size")


def flags(cure: Cure, equal_rows: int | None = None) -> str:
    """A cure as it is typed. `equal_rows` is the number of rows, if --equal-sizes was given.

    >>> flags(Cure(round_bounds=True)), flags(Cure(lower={"x": 0}, upper={"x": 1}))
    ('--round-bounds', '--bounds x=0:1')
    >>> flags(Cure(min_size=3, max_size=5), equal_rows=32)
    '--min-size 3 --max-size 5 without --equal-sizes'
    >>> flags(Cure(n_clusters=4, min_size=8, max_size=8), equal_rows=32)
    '--clusters 4'
    """
    settings = dict(cure)
    lower = _by_group(settings.pop("lower", {}))
    upper = _by_group(settings.pop("upper", {}))
    removed = [_flag(name) for name, value in settings.items() if value is None]
    if equal_rows and settings.keys() & _SIZES:
        if _are_equal_sizes(settings, equal_rows):
            del settings["min_size"], settings["max_size"]
        else:
            removed = ["--equal-sizes"]

    words = []
    for name, value in settings.items():
        if value is True:
            words.append(_flag(name))
        elif value is not None:
            words.append(option(_flag(name), str(value)))
    for group in lower | upper:
        words.append(option("--bounds", f"{group}={lower.get(group, '')}:{upper.get(group, '')}"))
    if removed:
        words.append(f"without {' or '.join(removed)}")
    return " ".join(words)


def _are_equal_sizes(settings: Mapping[str, Any], rows: int) -> bool:
    """Whether the sizes are those that --equal-sizes gives for the number of clusters."""
    count = settings.get("n_clusters")
    sizes = [settings.get(name) for name in _SIZES]
    return count is not None and sizes == [rows // count, math.ceil(rows / count)]


@contextmanager
def relayed(
    kept: list[str], equal_rows: int | None = None, can_round: bool = True
) -> Iterator[None]:
    """Word what the library raises. Show its warnings at once, and keep them for the files.

    A command that cannot round bounds names the one that can.
    """

    def spell(cure: Cure) -> str:
        elsewhere = "round_bounds" in cure and not can_round
        return ("fairhc segment " if elsewhere else "") + flags(cure, equal_rows)

    with warnings.catch_warnings():
        warnings.simplefilter("always", FairHCWarning)
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not isinstance(message, FairHCWarning):
                show_others(message, category, *place, **more)
            elif (text := worded(message.message, _WORDS, spell)) not in kept:
                kept.append(text)
                console.warn([text])

        warnings.showwarning = show
        try:
            yield
        except FairHCError as error:
            raise type(error)(worded(error.message, _WORDS, spell)) from None


def _flag(name: str) -> str:
    return _WORDS.get(name, f"--{name.replace('_', '-')}")


def _by_group(shares: Mapping[Any, Any]) -> dict[str, Any]:
    """Shares by the names that --bounds takes. Several columns each have a mapping."""
    found: dict[str, Any] = {}
    for key, value in shares.items():
        if isinstance(value, Mapping):
            found |= {f"{key}:{label}": share for label, share in value.items()}
        else:
            found[str(key)] = value
    return found
