"""FairHC's cost, fairness and cluster count along one setting."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fairhc.reports.experiment import style
from fairhc.reports.experiment.labels import along_sweep, symbol, value_text
from fairhc.reports.experiment.results import Results, Study

_MEASURES = {
    "cost_ratio": "Cost ratio",
    "max_share_error": "Worst share error",
    "clusters": "Clusters",
}


def draw(results: Results, study: Study) -> Figure:
    """A row of panels for each size and each choice of the settings that are held still."""
    trees, swept = results.trees(study), study["vary"]
    values = sorted(study[swept])
    folds = along_sweep(trees[trees.method == "fair_hc"], swept)
    folds["position"] = list(map(values.index, folds.value))
    rows = folds.groupby(["n", "held"], sort=False)
    figure = Figure(figsize=(style.WIDTH, 3.0 * len(rows) + 0.5), layout="constrained")
    every_axes = []
    bands = figure.subfigures(len(rows), squeeze=False).flat
    for band, ((n, held), own) in zip(bands, rows, strict=True):
        band.suptitle(f"n = {n:,}, {held}", fontweight="bold", fontsize="medium")
        axes = list(band.subplots(1, len(_MEASURES)))
        for dataset, curve in own.groupby("dataset", sort=False):
            stars = trees[(trees.method == "star") & (trees.dataset == dataset) & (trees.n == n)]
            _draw_curves(axes, results, dataset, curve, stars.cost_ratio.mean())
        for ax, title in zip(axes, _MEASURES.values(), strict=True):
            ax.set_xticks(range(len(values)), [value_text(swept, value) for value in values])
            ax.set(xlabel=symbol(swept), ylabel=title, xlim=(-0.3, len(values) - 0.7))
        axes[0].set_ylim(bottom=1)
        error_top = max(axes[1].get_ylim()[1], 0.01) if own.max_share_error.any() else 0.01
        axes[1].set_ylim(-0.05 * error_top, error_top)
        axes[1].yaxis.set_major_formatter(PercentFormatter(1))
        axes[2].set_ylim(0, max(axes[2].get_ylim()[1], 2))
        axes[2].yaxis.get_major_locator().set_params(integer=True)
        every_axes += axes
    last = every_axes[-1]
    last.plot([], [], color=style.INK, linestyle=":", label="The star's cost ratio")
    last.plot([], [], "o", color=style.INK, markerfacecolor="white", label="Precondition broken")
    style.legend_below(figure, every_axes)
    return figure


def _draw_curves(
    axes: list[Axes], results: Results, dataset: str, curve: pd.DataFrame, ceiling: float
) -> None:
    color, marker = style.dataset_look(results, dataset)
    axes[0].axhline(ceiling, color=color, linestyle=":")
    for ax, measure in zip(axes, _MEASURES, strict=True):
        sns.lineplot(
            curve,
            x="position",
            y=measure,
            errorbar=style.student_interval,
            color=color,
            marker=marker,
            markeredgecolor=color,
            label=results.title(dataset),
            ax=ax,
        )
        broken = curve[curve.broken.notna()].groupby("position")[measure].mean()
        ax.plot(broken.index, broken, marker, color=color, markerfacecolor="white")
