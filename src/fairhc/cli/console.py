"""Tables, paragraphs, warnings and progress on the terminal."""

import shutil
import sys
import textwrap
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest

from fairhc.io.names import printable
from fairhc.kernels.resources import on_terminal

_NARROWEST = 60
_WIDTH_IN_FILES = 100
# It stands for a space at which no line may break. Printable text never holds it.
_GLUE = "\0"


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _clear_line()
        print(f"Warning: {warning}", file=sys.stderr)


@contextmanager
def stage(title: str) -> Iterator[None]:
    """On a terminal, say what is being done until it is. A progress bar may take its place."""
    if on_terminal():
        print(f"{title}...", end="\r", file=sys.stderr, flush=True)
    try:
        yield
    finally:
        _clear_line()


def width() -> int:
    """The terminal's, or a fixed one if the output is kept, so that runs compare."""
    if not sys.stdout.isatty():
        return _WIDTH_IN_FILES
    return max(_NARROWEST, shutil.get_terminal_size().columns)


def table_lines(lines: Sequence[Sequence[str]], align: str = "<") -> list[str]:
    """Aligned cells. `align` has < or > for the first columns; the others go to the right."""
    cells = [[printable(cell) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    form = "".join(f"  {{:{side}{n}}}" for side, n in zip_longest(align, widths, fillvalue=">"))
    return [form.format(*line).rstrip() for line in cells]


def print_table(lines: Sequence[Sequence[str]], align: str = "<") -> None:
    print("\n".join(table_lines(lines, align)))


def print_wide(columns: list[list[str]]) -> None:
    """As many tables as it takes to fit the terminal. Each begins with the first column."""

    def lines(count: int) -> list[str]:
        return table_lines(list(zip(*columns[:count], strict=True)))

    # Two columns are printed whether they fit or not.
    counts = range(3, len(columns) + 1)
    fitting = 2 + bisect(counts, width(), key=lambda count: max(map(len, lines(count))))
    print("\n".join(filter(str.strip, lines(fitting))))
    if rest := columns[fitting:]:
        print()
        print_wide([columns[0], *rest])


def print_paragraph(text: str, lead: str = "") -> None:
    """Wrap a text to the terminal. Later lines are indented as far as the first one's `lead`."""
    wrapped = textwrap.fill(
        text,
        width(),
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
    print(wrapped.replace(_GLUE, " "))


def unbroken(text: str) -> str:
    """A text that `print_paragraph` keeps on one line."""
    return text.replace(" ", _GLUE)


def _clear_line() -> None:
    if on_terminal():
        print("\r" + " " * (_NARROWEST - 1), end="\r", file=sys.stderr, flush=True)
