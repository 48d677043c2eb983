"""How many clusters each method leaves."""

from matplotlib.figure import Figure

from fairhc.reports.experiment import style
from fairhc.reports.experiment.labels import row_title
from fairhc.reports.experiment.results import Results, Study


def draw(results: Results, study: Study) -> Figure:
    means = results.means(study)
    means = means.assign(title=[row_title(row) for row in means.itertuples()])
    colors = {row.title: style.method_look(results, row.method)[0] for row in means.itertuples()}
    places = means.groupby(["dataset", "n"], sort=False)
    height = 0.9 + 0.25 * len(colors)
    figure, axes = style.panels(len(places), height, sharey=True)
    for ax, ((dataset, n), own) in zip(axes, places, strict=True):
        counts = own.groupby("title").clusters.first().reindex(list(colors))
        ax.barh(list(colors), counts, color=list(colors.values()))
        ax.grid(False, axis="y")
        ax.locator_params(axis="x", nbins=3)
        ax.xaxis.set_major_formatter("{x:,.0f}")
        for row in own.itertuples():
            at = row.clusters, list(colors).index(row.title)
            ax.annotate(
                f"{row.clusters:,.0f}", at, (3, 0), textcoords="offset points", va="center", size=9
            )
        ax.set(
            title=style.panel_title(results, dataset, n),
            xlabel="Clusters",
            ylim=(len(colors) - 0.5, -0.5),
            xlim=(0, 1.35 * n),
        )
    return figure
