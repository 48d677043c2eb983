"""Cost against worst share error, for every method."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fairhc.reports.experiment import style
from fairhc.reports.experiment.labels import method_title, settings_of, settings_text
from fairhc.reports.experiment.results import Results, Study


def draw(results: Results, study: Study) -> Figure:
    places = results.means(study).groupby(["dataset", "n"], sort=False)
    figure, axes = style.panels(len(places), height=3.9, columns=3 if len(places) % 4 else 4)
    for ax, ((dataset, n), means) in zip(axes, places, strict=True):
        ax.axhline(1, color=style.GREY, linewidth=0.8, linestyle=":")
        for method, own in means.groupby("method", sort=False):
            _draw_method(ax, results, method, own)
        ax.set(title=results.place(dataset, n), yscale="log", xlabel="Worst share error")
        ax.set_ylim(means.cost_ratio.min() / means.cost_ratio.max() ** 0.12, None)
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        narrow = means.cost_ratio.max() < 2.5
        steps = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.4, 8, 9) if narrow else (1, 1.5, 2, 3, 4, 6, 8)
        style.plain_log_ticks(ax.yaxis, steps)
    figure.supylabel("Cost ratio (log scale)", fontsize="medium")
    style.legend_below(figure, axes, columns=6 if len(axes) > 1 else 3)
    return figure


def _draw_method(ax: Axes, results: Results, method: str, own: pd.DataFrame) -> None:
    color, marker = style.method_look(results, method)
    settings = pd.DataFrame([settings_of(row) for row in own.itertuples()], index=own.index)
    varied = [key for key in settings if settings[key].nunique(dropna=False) > 1]
    swept = varied == ["parity"]
    if swept:
        own = own.sort_values("parity")
    ax.errorbar(
        own.max_share_error,
        own.cost_ratio,
        xerr=own.max_share_error_ci.fillna(0),
        yerr=own.cost_ratio_ci.fillna(0),
        linestyle="none",
        elinewidth=0.8,
        color=color,
    )
    ax.plot(
        own.max_share_error,
        own.cost_ratio,
        color=color,
        marker=marker,
        markersize={"star": 13, "fairlet_linkage": 9}.get(method, 6),
        markeredgecolor="white",
        markeredgewidth=0.5,
        linestyle="-" if swept else "none",
        label=method_title(method),
        zorder=3 if swept else 4,
    )
    if swept:
        # Only the ends are named, and away from the line, since the points crowd together.
        _name(ax, own.iloc[0], f"parity {own.parity.iloc[0]:g}", (6, -13), color)
        _name(ax, own.iloc[-1], f"{own.parity.iloc[-1]:g}", (-9, 9), color)
    elif varied:
        for rank, (index, row) in enumerate(own.sort_values("cost_ratio").iterrows()):
            text = settings_text(settings.loc[index, varied].dropna().to_dict())
            _name(ax, row, text, (9, 3 if rank % 2 else -10), color)


def _name(ax: Axes, row: pd.Series, text: str, offset: tuple[int, int], color: str) -> None:
    point = row.max_share_error, row.cost_ratio
    ax.annotate(text, point, offset, textcoords="offset points", color=color, fontsize=8.5)
