"""FairHC's cost ratio over a grid of settings."""

import seaborn as sns
from matplotlib.figure import Figure

from fairhc.reports.experiment import style
from fairhc.reports.experiment.labels import settings_of, settings_text
from fairhc.reports.experiment.results import Results, Study


def draw(results: Results, study: Study) -> Figure:
    """The colours run from average linkage's cost to the star's."""
    places = results.means(study).groupby(["dataset", "n"], sort=False)
    figure, axes = style.panels(len(places), 1.2 + 0.45 * len(study["c"]), columns=2)
    for ax, ((dataset, n), own) in zip(axes, places, strict=True):
        folds = own[own.method == "fair_hc"]
        others = [
            settings_text({key: value for key, value in settings_of(row).items() if key != "c"})
            for row in folds.itertuples()
        ]
        table = folds.assign(others=others).pivot_table("cost_ratio", "c", "others", sort=False)
        ceiling = own.cost_ratio[own.method == "star"].item()
        sns.heatmap(
            table.rename(index="{:g}".format),
            vmin=1,
            vmax=ceiling,
            cmap="Blues",
            annot=True,
            fmt=".2f",
            linewidths=1,
            cbar_kws={"label": "Cost ratio"},
            ax=ax,
        )
        ax.set(title=f"{results.place(dataset, n)} (star: {ceiling:.2f})", xlabel="")
        ax.tick_params(axis="y", rotation=0)
    return figure
