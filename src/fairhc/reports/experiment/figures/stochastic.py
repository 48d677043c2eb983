"""How often a flattened tree is fair under random colours, against the theorem's promise."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fairhc.reports.experiment import style
from fairhc.reports.experiment.results import Results, Study
from fairhc.reports.experiment.study_tables import stochastic_settings


def draw(results: Results, study: Study) -> Figure:
    settings = stochastic_settings(results, study)
    figure, (rates, slack, cost) = style.panels(3, height=3.3)
    for position, ((n, c), own) in enumerate(settings.groupby(["n", "c"])):
        color = style.PALETTE[position % len(style.PALETTE)]
        # Later markers are smaller, so that those which coincide all show.
        size = max(3, 10 - 2.5 * position)
        look: dict[str, Any] = {"color": color, "marker": "osD^v"[position % 5], "markersize": size}
        rates.plot(own.slack, own.fair_rate, **look, label=f"n = {n:,}, c = {c:g}")
        rates.plot(own.slack, own.promised_rate, **look, linestyle=":", markerfacecolor="white")
        slack.plot(own.slack, own.slack_used, **look)
        cost.plot(own.slack, own.cost_ratio, **look)
    allowed = sorted(set(settings.slack))
    slack.plot(allowed, allowed, "o:", color=style.INK, markerfacecolor="white", label="Promised")
    rates.set(title="Colourings that are fair")
    slack.set(title="Largest relative gap in a share", ylim=(0, None))
    cost.set(title="Cost ratio", ylim=(min(1, settings.cost_ratio.min()), None))
    for ax in (rates, slack):
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    for ax in (rates, slack, cost):
        ax.set(xlabel="Slack", xticks=allowed)
    style.legend_below(figure, [rates, slack])
    return figure
