"""The figures of the studies of the paper's method."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fairhc.suite.claims.experiments import has_other_starts
from fairhc.suite.claims.theorems import stochastic_settings
from fairhc.suite.report import printing, style
from fairhc.suite.report.parts import STAGES, settings_of, settings_text, symbol, value_text
from fairhc.suite.report.results import Results, Study
from fairhc.suite.storage.layout import HISTOGRAM_BINS

_STAR = "The star's cost ratio"
_BROKEN = "Precondition broken"
# A colour for each stage, which also differ in grey.
_LIGHT_TO_DARK = ["#d9d9d9", "#f0a830", "#3a8fc7", "#8c2d04", "#111111"]
_OWN_STAGES = list(STAGES)[1:]
_EDGES = np.linspace(0, 1, HISTOGRAM_BINS + 1)


def histograms(results: Results, study: Study) -> Figure:
    """The clusters counted by the share of the rarest colour, before and after.

    A panel for each sample. Its histograms are stacked, each scaled to its tallest bar.
    """
    means = results.means(study).query("method != 'star'")
    staged = study["kind"] == "stages"
    names = means.method.map(STAGES).where(staged | (means.method != "fair_hc"), means.setting)
    if staged and has_other_starts(study):
        # Only the two ends, or several starts would not fit.
        means = _by_start(results, study, means).query("stage == 0 or method == 'fair_hc'")
        names = means.origin.where(means.stage == 0, "then FairHC")
    means = means.assign(tree=style.marked(names, means.fair_replicates < means.replicates))
    height = 1.1 + (0.55 if staged else 0.33) * means.place.value_counts().max()
    columns = 2 if True in study.get("pass_per_color", ()) else 3
    figure, panels = style.place_panels(
        means, height, columns, narrowest=3.2, sharey=_have_same_rows(means)
    )
    for ax, own in panels:
        for level, row in enumerate(own.itertuples()):
            color = style.GREY if row.method not in _OWN_STAGES else style.PALETTE[0]
            tops = 0.85 * np.array(results.outline(row)) - level
            ax.stairs(tops, _EDGES, baseline=-level, fill=True, color=color, linewidth=0)
            ax.hlines(-level, 0, 1, color="#cccccc", linewidth=0.6)
            ax.annotate(f"{row.clusters:,.0f}", (1.17, 0.3 - level), ha="right", size=8.5)
        ax.set_yticks(0.4 - np.arange(len(own)), own.tree)
        share = own.rarest_share.iloc[0]
        label = "Share in the whole sample"
        ax.axvline(share, color=style.PALETTE[3], linewidth=1, linestyle="--", label=label)
        ax.annotate("clusters", (1.17, 1), ha="right", size=8.5, color=style.GREY)
        ax.set(xticks=np.linspace(0, 1, 5), xlim=(-0.02, 1.19), ylim=(0.85 - len(own), 1.5))
        ax.xaxis.set_major_formatter("{x:.0%}")
        ax.set_xlabel(f"Share of “{results.rarest_color(own.dataset.iloc[0])}”")
        ax.grid(False)
    if means.tree.str.endswith(style.UNFAIR).any():
        style.explain_unfair(figure.axes[-1])
    return style.with_legend(figure)


def stages(results: Results, study: Study) -> Figure:
    """What each of the paper's stages does to cost, balance and fairness."""
    trees = _dataset_curves(results, study)
    ticks = {x: name.replace(" ", "\n") for x, name in enumerate(STAGES.values())}
    rows = _by_start(results, study, trees)
    rows = rows.assign(band=rows.n.map("n = {:,}".format), x=rows.stage)
    if has_other_starts(study):
        looks = rows.groupby("origin", sort=False).ngroup().map(style.numbered_look)
        rows = rows.assign(band=rows.place, curve=rows.origin, look=looks)
        ticks[0] = "Start"
    measures = ["cost_ratio", "top_balance", "max_share_error", "clusters"]
    return style.draw_curves(rows, measures, ticks, _STAR)


def sweep(results: Results, study: Study) -> Figure:
    """FairHC's cost, fairness and cluster count along one setting.

    A row of panels for each size and each choice of the settings that are held still.
    """
    folds = _dataset_curves(results, study).query("method == 'fair_hc'")
    swept = study["vary"]
    values = sorted(study[swept])
    settings = [{"n": f"{row.n:,}"} | settings_of(row) for row in folds.itertuples()]
    rows = folds.assign(
        x=[values.index(own.pop(swept, False)) for own in settings],
        band=list(map(settings_text, settings)),
        hollow=folds.broken.notna(),
    )
    ticks = {x: value_text(swept, value) for x, value in enumerate(values)}
    measures = ["cost_ratio", "max_share_error", "clusters"]
    return style.draw_curves(rows, measures, ticks, _STAR, _BROKEN, xlabel=symbol(swept))


def runtime(results: Results, study: Study) -> Figure:
    """Where FairHC's time goes."""
    folds = results.means(study).query("method == 'fair_hc'")
    height = 1.1 + 0.25 * folds.place.value_counts().max()
    figure, panels = style.place_panels(folds, height, narrowest=3.2, sharey=_have_same_rows(folds))
    colors = [style.GREY, *(style.PALETTE[index] for index in (9, 0, 1, 3))]
    if printing.is_on():
        colors = _LIGHT_TO_DARK
    for ax, own in panels:
        stages = 1000 * pd.DataFrame(list(own.stage_seconds), own.setting)[_OWN_STAGES]
        before = own.stage_seconds.map(lambda seconds: sum(seconds.values())) - own.seconds
        start = "Starting tree" if has_other_starts(study) else STAGES["average_linkage"]
        stages = stages.rename(columns=STAGES)
        stages.insert(0, start, 1000 * before.to_numpy())
        stages[::-1].plot.barh(stacked=True, color=colors, width=0.8, legend=False, ax=ax)
        ax.set(xlabel="Milliseconds for one tree", ylabel="")
        ax.grid(False, axis="y")
    return style.with_legend(figure)


def stochastic(results: Results, study: Study) -> Figure:
    """How often a flattened tree is fair under random colours, against the theorem's promise."""
    own = stochastic_settings(results.trees(study))
    rows = own.assign(
        band="",
        curve=list(map("n = {:,}, c = {:g}".format, own.n, own.c)),
        look=own.groupby(["n", "c"]).ngroup().map(style.numbered_look),
        x=own.slack,
        fair_rate_limit=own.promised_rate,
        slack_used_limit=own.slack,
    )
    ticks = {slack: f"{slack:g}" for slack in own.slack}
    measures = ["fair_rate", "slack_used", "cost_ratio"]
    return style.draw_curves(rows, measures, ticks, "Promised", xlabel="Slack")


def _have_same_rows(means: pd.DataFrame) -> bool:
    """Whether the panels can share their labels. A start may sit out on one of the data sets."""
    return means.groupby("place").size().nunique() == 1


def _by_start(results: Results, study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """Start by start, its own rows as `stage` 0 and then those of stages 1 to 4.

    A row's `origin` is the label of its start.
    """
    chains = []
    for start in study.get("start", [results.baseline(study)]):
        later = rows[(rows.start == start) & rows.method.isin(_OWN_STAGES)]
        stages = [1 + _OWN_STAGES.index(method) for method in later.method]
        chain = pd.concat([rows[rows.method == start].assign(stage=0), later.assign(stage=stages)])
        chains.append(chain.assign(origin=results.label(start)))
    return pd.concat(chains, ignore_index=True)


def _dataset_curves(results: Results, study: Study) -> pd.DataFrame:
    """A study's trees as a curve for each data set, with the star's cost ratio as their limit."""
    trees = results.trees(study)
    datasets = list(results.manifest["datasets"])
    stars = trees.method == "star"
    return trees.assign(
        curve=trees.dataset.map(results.title),
        unfair=~trees.fair,
        look=[style.numbered_look(datasets.index(name)) for name in trees.dataset],
        cost_ratio_limit=trees.cost_ratio.where(stars).groupby(trees.place).transform("mean"),
    )[~stars]
