"""The print style: figures at a page's width, with all their text at one readable size.

Figures are laid out in the screen's units, on a sheet that is as wide as the printed one would be
if its text were the screen's size. `fit_to_page` then brings a figure down to its true size.
"""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

SCREEN_WIDTH = 11.0
SCREEN_FONT_SIZE = 10.8
# The mean width of a letter of DejaVu Sans, as a share of the font's size.
_LETTER = 0.56
_POINTS_PER_INCH = 72
# A figure is squeezed to this many inches, which leaves a page room for the caption. It is never
# squeezed to less than the given share of its height, since its rows of text would collide.
_PAGE_HEIGHT = 8.3
_MOST_SQUEEZE = 0.7


class PrintStyle(NamedTuple):
    """The config's `print_style`: a figure's width in inches, and its text's size in points."""

    width: float
    font_size: float

    @property
    def scale(self) -> float:
        return self.font_size / SCREEN_FONT_SIZE

    def letters_in(self, inches: float) -> int:
        return int(inches * _POINTS_PER_INCH / (_LETTER * self.font_size))


_CURRENT: ContextVar[PrintStyle | None] = ContextVar("print_style", default=None)


@contextmanager
def for_print(style: PrintStyle) -> Iterator[None]:
    """Within this, figures are drawn for print."""
    token = _CURRENT.set(style)
    settings: dict[Any, Any] = {
        "font.size": style.font_size,
        "axes.titlesize": style.font_size,
        "axes.labelsize": style.font_size,
        "legend.fontsize": style.font_size,
        "xtick.labelsize": style.font_size,
        "ytick.labelsize": style.font_size,
        "xtick.major.pad": 2,
        "ytick.major.pad": 2,
        "axes.labelpad": 2,
        "axes.titlepad": 3,
        "axes.titleweight": "normal",
        "axes.linewidth": 0.6,
        "grid.linewidth": 0.4,
        "legend.columnspacing": 1,
        "legend.handlelength": 3,
        "legend.handletextpad": 0.4,
        "legend.labelspacing": 0.3,
    }
    try:
        with mpl.rc_context(settings):
            yield
    finally:
        _CURRENT.reset(token)


def is_on() -> bool:
    return _CURRENT.get() is not None


def sheet_width() -> float:
    """The width to lay a figure out for, in the screen's inches."""
    style = _CURRENT.get()
    return style.width / style.scale if style else SCREEN_WIDTH


def fit_to_page(figure: Figure, style: PrintStyle) -> None:
    """Give a figure its printed size, and its text the style's, in lines that fit their panels."""
    height = figure.get_figheight() * style.scale
    figure.set_size_inches(style.width, min(height, max(_PAGE_HEIGHT, _MOST_SQUEEZE * height)))
    for text in figure.findobj(Text):
        text.set_fontsize(style.font_size)
    for line in figure.findobj(Line2D):
        line.set_markersize(line.get_markersize() * style.scale)
        line.set_linewidth(line.get_linewidth() * style.scale)
        line.set_markeredgewidth(line.get_markeredgewidth() * style.scale)
    for text in figure.texts:
        if not text.get_rotation():
            _wrap(text, style.letters_in(style.width))
    for legend in figure.legends:
        for text in legend.get_texts():
            _wrap(text, style.letters_in(0.85 * style.width))

    # The panels' sizes are known only once the figure has been laid out.
    figure.draw_without_rendering()
    for ax in figure.axes:
        panel = ax.get_window_extent()
        _wrap(ax.title, style.letters_in(1.15 * panel.width / figure.dpi))
        _wrap(ax.xaxis.label, style.letters_in(1.15 * panel.width / figure.dpi))
        _wrap(ax.yaxis.label, style.letters_in(1.15 * panel.height / figure.dpi))
        _separate_ticks(ax)


def _wrap(text: Text, letters: int) -> None:
    # A setting such as "h = 8" stays on one line.
    lines = text.get_text().replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}").split("\n")
    wrapper = textwrap.TextWrapper(max(1, letters), break_long_words=False, break_on_hyphens=False)
    text.set_text("\n".join(map(wrapper.fill, lines)).replace("\N{NO-BREAK SPACE}", " "))


def _separate_ticks(ax: Axes) -> None:
    """Where the x axis' labels would touch, leave out every other number, or slant the words."""
    labels = [label for label in ax.get_xticklabels() if label.get_text()]
    # A third of a letter's height is the least gap at which two numbers read as two.
    boxes = [label.get_window_extent() for label in labels]
    boxes = [box.padded(box.height / 6) for box in boxes]
    stride = 1
    while any(left.x1 > right.x0 for left, right in pairwise(boxes[::stride])):
        stride += 1
    if stride == 1:
        return
    names = [label.get_text().replace("\n", " ") for label in labels]
    places = [label.get_position()[0] for label in labels]
    limits = ax.get_xlim()
    if all(name[0].isalpha() for name in names):
        ax.set_xticks(places, names, rotation=45, ha="right", rotation_mode="anchor")
    else:
        ax.set_xticks(places[::stride], names[::stride])
    ax.set_xlim(limits)
