"""Our counterparts of the paper's figures, laid out as its captions describe its own."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fairhc.suite.report import counterparts, paper_rows, printing, style
from fairhc.suite.report.parts import symbol, value_text
from fairhc.suite.report.results import Results
from fairhc.suite.storage.layout import HISTOGRAM_BINS

_NO_DATA = "The studies behind this figure had no data to run on."
_RED = "#c1272d"
# As in the paper, Census is blue and Bank is red. One is dark and one light, to differ in grey.
_FIRST_LOOKS = (("#08467a", "o"), ("#ee6f5c", "s"))
_EDGES = np.linspace(0, 1, HISTOGRAM_BINS + 1)


def draw(results: Results, name: str) -> Figure:
    """The figure that has this one of `counterparts.NAMES`."""
    if name in counterparts.HISTOGRAMS:
        return _histograms(results, counterparts.HISTOGRAMS[name])
    sizes = paper_rows.cost_curves(results)
    return _costs(results, sizes[:1] if name == counterparts.COST else sizes[1:])


def _costs(results: Results, sizes: list[pd.DataFrame]) -> Figure:
    """For each size a row of panels: the cost ratio against c, against δ and against k."""
    if not sizes:
        return style.notice(_NO_DATA)
    datasets = sorted(set(pd.concat(sizes).dataset), key=lambda name: (name != "census", name))
    height = 3.9 * len(sizes) + 0.4
    figure = Figure(figsize=(printing.sheet_width(), height), layout="constrained")
    for part, curves in zip(figure.subfigures(len(sizes), squeeze=False).flat, sizes, strict=True):
        part.suptitle(f"n = {curves.n.iloc[0]:,}", fontweight="bold", fontsize="medium")
        panels = curves.groupby("swept", sort=False)
        axes = part.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for ax, (_, own) in zip(axes, panels, strict=True):
            _cost_panel(ax, own, datasets)
        axes[0].set_ylabel("Cost ratio")
        axes[0].set_ylim(bottom=min(1, curves.cost_ratio.min()))

    keys = figure.axes[-1]
    for position, dataset in enumerate(datasets):
        color, marker = _look(position)
        keys.plot([], [], marker, color=color, label=results.title(dataset))
    keys.plot([], [], "*", color=style.INK, markersize=11, label="The tree is the star")
    return style.with_legend(figure, hollow="Precondition broken")


def _look(position: int) -> tuple[str, str]:
    return _FIRST_LOOKS[position] if position < len(_FIRST_LOOKS) else style.numbered_look(position)


def _cost_panel(ax: Axes, rows: pd.DataFrame, datasets: list[str]) -> None:
    """A colour and a marker for each data set, and a kind of line for each choice of the rest."""
    swept = rows.swept.iloc[0]
    values = sorted(set(rows[swept]))
    choices = list(rows.held.unique())
    rows = rows.assign(
        x=rows[swept].map(values.index), hollow=rows.broken.notna(), unfair=~rows.fair
    )
    for (dataset, held, *_), curve in rows.groupby(["dataset", "held", "study", "sample"]):
        look = _look(datasets.index(dataset))
        line = style.dashes(choices.index(held))
        style.draw_curve(ax, curve.assign(look=[look] * len(curve)), "cost_ratio", 6, "", line)
        along = curve.groupby("x")
        stars = along.cost_ratio.mean()[along.clusters.min() == 1]
        ax.plot(stars, "*", color=look[0], markersize=13)
        style.mark_unfair(ax, curve, "cost_ratio")
    ax.set_xticks(range(len(values)), [value_text(swept, value) for value in values])
    ax.set_xlabel(symbol(swept))

    # What all curves hold still is the title. What tells them apart is a legend above the panel.
    settings = [choice.split(", ") for choice in choices]
    shared = [each for each in settings[0] if all(each in own for own in settings)]
    ax.set_title(", ".join(shared), fontweight="normal")
    if len(choices) > 1:
        lines = [
            ax.plot([], [], color=style.INK, linewidth=1.3, linestyle=style.dashes(position))[0]
            for position in range(len(choices))
        ]
        names = [", ".join(each for each in own if each not in shared) for own in settings]
        columns = 1 if style.is_narrow() else 2
        ax.legend(lines, names, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns)


def _histograms(results: Results, histograms: counterparts.Histograms) -> Figure:
    """A panel for each tree: its clusters counted by their share of the rarest colour."""
    rows = paper_rows.histogram_rows(results, histograms)
    if rows.empty:
        return style.notice(_NO_DATA)
    panels = {panel.variant: panel for panel in histograms.panels}
    is_group = len({panel.number for panel in histograms.panels}) > 1
    columns = 3 if len(rows) % 3 == 0 else 5
    # Before and after differ a hundredfold in their clusters, so they cannot share a y axis.
    figure, axes = style.panels(
        len(rows), 2.1 if is_group else 2.8, columns, narrowest=1.6, sharex=True, sharey=is_group
    )
    heights = [results.histogram(row) for row in rows.itertuples()]
    for ax, row, bars in zip(axes, rows.itertuples(), heights, strict=True):
        color = style.GREY if row.method == "average_linkage" else style.PALETTE[0]
        ax.stairs(bars, _EDGES, fill=True, color=color, linewidth=0)
        ax.axvline(row.rarest_share, color=_RED, linewidth=1.3, label="Share in the whole sample")
        panel = panels[row.variant]
        title = f"Fig. {panel.number}: {panel.title}" if is_group else panel.title
        if printing.is_on() and row.fair_replicates < row.replicates:
            title += style.UNFAIR
            style.explain_unfair(ax)
        ax.set_title(title.replace(": ", "\n") if style.is_narrow() else title)
        ax.xaxis.set_major_formatter("{x:.0%}")
        ax.xaxis.set_major_locator(MaxNLocator(4 if is_group else 5, steps=[1, 2, 5, 10]))
        ax.xaxis.set_tick_params(labelbottom=True)
        ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))

    # The axis ends at the first tenth beyond every bar.
    last_edge = _EDGES[np.flatnonzero(sum(heights))[-1] + 1]
    axes[0].set_xlim(0, min(1, math.floor(10 * last_edge + 1) / 10))
    group = results.rarest_color(rows.dataset.iloc[0])
    grid = axes[0].get_gridspec()
    assert grid is not None
    for ax in axes[-grid.ncols :]:
        ax.set_xlabel(f"Share of “{group}”")
    figure.supylabel("Clusters", fontsize="medium")
    figure.suptitle(rows.place.iloc[0], fontsize="medium")
    return style.with_legend(figure)
