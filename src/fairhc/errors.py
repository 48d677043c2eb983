"""The errors and warnings that are meant for the user's eyes, and the cures that they name."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self


class Cure(dict[str, Any]):
    """Keyword arguments that mend a call, given on top of its own. None takes one away.

    >>> print(Cure(n_clusters=4, max_size=None))
    n_clusters=4 and max_size=None
    """

    def __str__(self) -> str:
        return " and ".join(f"{name}={value!r}" for name, value in self.items())


# The fields of a template that the command has other words for: it says "row" for "point", and
# "--clusters" for "n_clusters". In Python each stands for itself.
_WORDS = {
    word: word
    for word in ("point", "colour", "Colour", "n_clusters", "min_size", "max_size", "parity")
}


class Message(str):
    """A text for Python's users, which keeps its parts so that the command can say it too.

    The template's fields are the `_WORDS` and the `values`, which may be cures and other messages.
    Whatever comes from the user goes in `values`, never in the template.

    >>> message = Message("{n} {point}s are too few. Try {cure}.", n=3, cure=Cure(n_clusters=1))
    >>> message, message.cures
    ('3 points are too few. Try n_clusters=1.', [{'n_clusters': 1}])
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        message = super().__new__(cls, template.format_map({**_WORDS, **values}))
        message.template = template
        message.values = values
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.values

    @classmethod
    def joined(cls, separator: str, parts: Iterable[str | Cure]) -> Self:
        """One message of all the `parts`, which keeps their cures."""
        values = {f"part{at}": part for at, part in enumerate(parts)}
        return cls(separator.join(f"{{{name}}}" for name in values), **values)

    @property
    def cures(self) -> list[Cure]:
        """The cures in this message and in those within it, in order."""
        cures = []
        for value in self.values.values():
            if isinstance(value, Cure):
                cures.append(value)
            elif isinstance(value, Message):
                cures += value.cures
        return cures


def worded(part: Any, words: Mapping[str, str], spell: Callable[[Cure], str]) -> Any:
    """A message with other `words`, or a cure as `spell` writes it. Anything else is kept."""
    if isinstance(part, Message):
        values = {name: worded(value, words, spell) for name, value in part.values.items()}
        return part.template.format_map({**words, **values})
    return spell(part) if isinstance(part, Cure) else part


class _Curable(Exception):
    @property
    def message(self) -> str:
        """The text, which is still a `Message` if it was given as one."""
        return self.args[0] if self.args and isinstance(self.args[0], Message) else str(self)

    @property
    def cures(self) -> list[Cure]:
        """The settings that the text offers. Any one of them is enough."""
        return getattr(self.message, "cures", [])


class FairHCError(_Curable, ValueError):
    """Input that cannot be used. The message names the cause and the cure.

    Attributes
    ----------
    cures : list of dict
        Keyword arguments that the message offers, if any. Each mends the call when added to it.
    """


class InfeasibleBoundsError(FairHCError):
    """Bounds that cannot be met: by the data as a whole, or in the clusters that were asked for.

    Examples
    --------
    >>> from fairhc import fair_segments
    >>> try:
    ...     fair_segments([[0], [1], [2], [3]], "aaab", n_clusters=2)
    ... except InfeasibleBoundsError as error:
    ...     print(error.cures)
    [{'round_bounds': True}, {'n_clusters': 1}]
    """


class TooLargeError(FairHCError, MemoryError):
    """A job refused before it starts because it cannot fit in memory."""


class FairHCWarning(_Curable, UserWarning):
    """A result that is correct but probably not what the user hoped for. It has `cures` too."""
