"""Cost against worst share error, for every method."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fairhc.experiment.planning.variants import Variant
from fairhc.methods.declaration import Method
from fairhc.reports.experiment import style
from fairhc.reports.experiment.labels import row_title
from fairhc.reports.experiment.results import Results, Study

_ERROR_TICKS = (0, 0.02, 0.1, 0.25, 0.5, 0.8)


def draw(results: Results, study: Study) -> Figure:
    places = results.means(study).groupby(["dataset", "n"], sort=False)
    figure, axes = style.panels(len(places), height=3.9, columns=3 if len(places) % 4 else 4)
    for ax, ((dataset, n), means) in zip(axes, places, strict=True):
        ax.axhline(1, color=style.GREY, linewidth=0.8, linestyle=":")
        chance, bound = means.random_cost_ratio.iloc[0], means.lower_bound_ratio.iloc[0]
        ax.axhline(chance, color=style.GREY, linewidth=1, linestyle="--", label="A random tree")
        if pd.notna(bound):
            ax.axhspan(bound / 10, bound, color="#e2e2e2", zorder=0, label="Below the lower bound")
        for method, own in means.groupby("method", sort=False):
            _draw_method(ax, results, method, own)
        # A square root opens up the corner where the fair methods crowd, and unlike a log keeps 0.
        ax.set_xscale("function", functions=(_signed_root, lambda x: x * np.abs(x)))
        ax.set(
            title=style.panel_title(results, dataset, n),
            yscale="log",
            xticks=_ERROR_TICKS,
            xlim=(-0.004, 1),
        )
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        ax.set_xlabel("Worst share error")
        highest, lowest = means.cost_ratio.max(), np.nanmin([means.cost_ratio.min(), bound, chance])
        ax.set_ylim(lowest / highest**0.1, highest**1.07)
        style.fitting_log_ticks(ax)
    figure.supylabel("Cost ratio" + ", estimated" * ("pairs" in study), fontsize="medium")
    style.legend_below(figure, axes, columns=4 if len(axes) > 1 else 2)
    return figure


def _signed_root(x: np.ndarray) -> np.ndarray:
    return np.sign(x) * np.sqrt(np.abs(x))


def _draw_method(ax: Axes, results: Results, method: str, own: pd.DataFrame) -> None:
    """A line through the parities, and a fill of the marker for each choice of other settings."""
    color, marker = style.method_look(results, method)
    others = [
        str([pair for pair in Variant.parse(name).pairs if pair[0] != "parity"])
        for name in own.variant
    ]
    curves = own.assign(others=others).groupby("others", sort=False)
    for (_, curve), fill in zip(curves, cycle(("full", "none", "left", "right", "top", "bottom"))):
        curve = curve.drop_duplicates("variant").sort_values("parity")
        label = row_title(curve.iloc[0])
        if len(curve) > 1:
            lowest, highest = curve.parity.iloc[[0, -1]]
            label = label.replace(f"parity = {lowest:g}", f"parity = {lowest:g} to {highest:g}")
            for end in curve.iloc[[0, -1]].itertuples():
                ax.annotate(
                    f"{end.parity:g}",
                    (end.max_share_error, end.cost_ratio),
                    (0, -15),
                    textcoords="offset points",
                    ha="center",
                    color=color,
                    fontsize=9,
                )
        ax.errorbar(
            curve.max_share_error,
            curve.cost_ratio,
            xerr=curve.max_share_error_ci.fillna(0),
            yerr=curve.cost_ratio_ci.fillna(0),
            linestyle="none",
            elinewidth=0.8,
            color=color,
        )
        ax.plot(
            curve.max_share_error,
            curve.cost_ratio,
            color=color,
            marker=marker,
            markersize=(results.declared(method) or Method).marker_size,
            fillstyle=fill,
            linestyle="-" if len(curve) > 1 else "none",
            label=label,
        )
