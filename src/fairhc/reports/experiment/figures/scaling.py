"""Time and memory against the number of points."""

from matplotlib.figure import Figure

from fairhc.reports.experiment import style
from fairhc.reports.experiment.labels import row_title
from fairhc.reports.experiment.results import Results, Study


def draw(results: Results, study: Study) -> Figure:
    means = results.means(study)
    means = means[means.method != "star"].sort_values("n", kind="stable")
    means = means.assign(
        title=[row_title(row) for row in means.itertuples()],
        seconds=list(map(results.seconds, means["sample"], means.variant)),
        memory=list(map(results.peak_memory_mb, means["sample"], means.variant)),
    )
    datasets = means.groupby("dataset", sort=False)
    figure, axes = style.panels(2 * len(datasets), height=3.2, columns=2)
    for time, memory, (dataset, own) in zip(axes[::2], axes[1::2], datasets, strict=True):
        for title, curve in own.groupby("title", sort=False):
            color, marker = style.method_look(results, curve.method.iloc[0])
            time.plot(curve.n, curve.seconds, color=color, marker=marker, label=title)
            memory.plot(curve.n, curve.memory, color=color, marker=marker)
        time.set(title=f"{results.title(dataset)}: time", ylabel="Seconds", yscale="log")
        style.plain_log_ticks(time.yaxis)
        memory.set(
            title=f"{results.title(dataset)}: memory",
            ylabel="Peak MB",
            ylim=(0, 1.08 * own.memory.max()),
        )
        sizes = sorted(set(own.n))
        for ax in (time, memory):
            ax.set(xscale="log", xlabel="n")
            ax.set_xticks(sizes, [f"{n:,}" for n in sizes])
            ax.set_xticks([], minor=True)
    style.legend_below(figure, axes, columns=3)
    return figure
