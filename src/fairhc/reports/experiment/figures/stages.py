"""What each of the paper's stages does to cost, balance and fairness."""

import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fairhc.reports.experiment import style
from fairhc.reports.experiment.results import Results, Study

_STAGES = {
    "average_linkage": "Average\nlinkage",
    "rebalance": "Rebalance",
    "refine": "Refine",
    "flatten": "Flatten",
    "fair_hc": "Fold",
}
_MEASURES = {
    "cost_ratio": "Cost ratio",
    "top_balance": "Worst imbalance of a large split",
    "max_share_error": "Worst share error",
    "clusters": "Clusters",
}


def draw(results: Results, study: Study) -> Figure:
    trees = results.trees(study)
    figure, axes = style.panels(len(_MEASURES), height=2.8, columns=2)
    sizes = list(dict.fromkeys(trees.n))
    for (dataset, n), own in trees.groupby(["dataset", "n"], sort=False):
        color, marker = style.dataset_look(results, dataset)
        staged = own[own.method != "star"].assign(stage=own.method.map(_STAGES))
        for ax, measure in zip(axes, _MEASURES, strict=True):
            sns.lineplot(
                staged,
                x="stage",
                y=measure,
                sort=False,
                errorbar=style.student_interval,
                color=color,
                marker=marker,
                linestyle=("-", "--", "-.")[sizes.index(n) % 3],
                label=results.place(dataset, n),
                ax=ax,
            )
        ceiling = own.cost_ratio[own.method == "star"].mean()
        axes[0].axhline(ceiling, color=color, linestyle=":")
    axes[3].plot([], [], color=style.INK, linestyle=":", label="The star's cost ratio")
    for ax, title in zip(axes, _MEASURES.values(), strict=True):
        ax.set(title=title, xlabel="", ylabel="")
    axes[2].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes[3].set_yscale("log")
    style.plain_log_ticks(axes[3].yaxis)
    style.legend_below(figure, axes, columns=4)
    return figure
