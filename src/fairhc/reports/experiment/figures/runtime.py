"""Where FairHC's time goes."""

import pandas as pd
from matplotlib.figure import Figure

from fairhc.reports.experiment import style
from fairhc.reports.experiment.labels import settings_of, settings_text
from fairhc.reports.experiment.results import Results, Study


def draw(results: Results, study: Study) -> Figure:
    means = results.means(study)
    places = means[means.method == "fair_hc"].groupby(["dataset", "n"], sort=False)
    figure, axes = style.panels(len(places), 1.1 + 0.25 * places.size().max(), sharey=True)
    colors = [style.GREY, *(style.PALETTE[index] for index in (9, 0, 1, 3))]
    for ax, ((dataset, n), own) in zip(axes, places, strict=True):
        names = [settings_text(settings_of(row)) for row in own.itertuples()]
        stages = pd.DataFrame(
            [results.stage_seconds(r.sample, r.variant) for r in own.itertuples()]
        )
        milliseconds = 1000 * stages
        starts = milliseconds.cumsum(axis=1) - milliseconds
        for method, color in zip(stages, colors, strict=True):
            label = "Fold" if method == "fair_hc" else results.label(method)
            ax.barh(names, milliseconds[method], left=starts[method], color=color, label=label)
        ax.set(title=style.panel_title(results, dataset, n), xlabel="Milliseconds for one tree")
        ax.set_ylim(len(names) - 0.4, -0.6)
        ax.grid(False, axis="y")
    style.legend_below(figure, axes)
    return figure
