"""The sentences and figures that the terminal and the page have in common."""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any, NamedTuple

from fairhc.algorithms.nearest_fair import Moves
from fairhc.analysis.baseline import FEWEST_ROWS_JUDGED, MOST_CLUSTERS_JUDGED
from fairhc.analysis.effects import AWAY_COLUMN, Effects, GroupCost
from fairhc.analysis.price import Comparison
from fairhc.analysis.profiles import Measure
from fairhc.analysis.record import Analysis, Segments
from fairhc.analysis.stability import FIRM, LOOSE, Stability
from fairhc.analysis.tree_figures import CostScale, MeasuredTree
from fairhc.io.names import counted, quoted
from fairhc.io.table import Dataset
from fairhc.io.tabular.dates import date_text
from fairhc.io.tabular.limits import PAIRWISE
from fairhc.structure.arrays import Ints


class Figure(NamedTuple):
    key: str
    title: str
    pattern: str

    def of(self, tree: MeasuredTree) -> str:
        return self.pattern.format(tree.figures[self.key])


_FIGURES = (
    Figure("cost", "Cost", "{:,.1f}"),
    Figure("cost_ratio", "Cost ratio", "{:.3f}"),
    Figure("unfair_clusters", "Clusters out of bounds", "{:,}"),
    Figure("mixed_nodes", "Clusters with lone rows", "{:,}"),
    Figure("max_share_error", "Worst share error", "{:.3f}"),
    Figure("clusters", "Clusters", "{:,}"),
    Figure("largest_bottom_cluster", "Largest bottom cluster", "{:,}"),
    Figure("relative_balance", "Relative balance", "{:.3f}"),
)

_SCALE_WORDS = {
    "none": "unscaled",
    "standard": "standardised",
    "range": "scaled from 0 to 1",
    "robust": "standardised, far values clipped",
}

NO_TRAITS = "near the average in every column"
ROUNDED = (
    "Bounds are rounded to whole rows: a cluster may hold from its lower bound rounded down to "
    "its upper bound rounded up."
)
NO_COST = f"The cost needs every pair of rows, so it is left out above {PAIRWISE.rows:,} rows."


def origin(method: str, settings: dict[str, Any]) -> str:
    shown = {name: f"{v:g}" if isinstance(v, float) else v for name, v in settings.items()}
    return ", ".join([method, *(f"{name} {value}" for name, value in shown.items())])


def figures(analysis: Analysis) -> list[Figure]:
    """Those that were measured."""
    return [figure for figure in _FIGURES if analysis.result.figures[figure.key] is not None]


def features(dataset: Dataset, most: int) -> str:
    """The columns that distance is measured on, and how."""
    names = dataset.column_names
    if not names:
        return "none"
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    metric = "" if dataset.metric == "euclidean" else f", {dataset.metric} distance"
    return f"{', '.join(names[:most])}{rest} ({_SCALE_WORDS[dataset.scale]}{metric})"


def group_name(analysis: Analysis, attribute: Hashable, label: Hashable) -> str:
    return f"{attribute}: {label}" if len(analysis.attributes) > 1 else str(label)


def group_names(analysis: Analysis) -> list[str]:
    """Every attribute's groups in turn."""
    attributes = analysis.attributes
    return [group_name(analysis, a.name, label) for a in attributes for label in a.bounds.labels]


def percent(share: float | Fraction) -> str:
    """A share, with more digits when it is small.

    >>> percent(0.25), percent(0.0002)
    ('25.0%', '0.020%')
    """
    return f"{float(share):.{1 + (0 < share < 0.01) + (0 < share < 0.001)}%}"


def span(lower: float | Fraction, upper: float | Fraction) -> str:
    return f"{percent(lower)} to {percent(upper)}"


def choice(segments: Segments) -> str | None:
    """Why there are so many clusters, if the user did not say."""
    suggested, price, stability = segments.suggested, segments.price, segments.stability
    if suggested is None:
        return None
    count = price.result.clusters
    chose = f"Chose {counted(count, 'cluster')}"
    if suggested.number == 1:
        return f"{chose}, as the rows do not differ."
    if count != suggested.number:
        return (
            f"{chose}: k-means suggests {suggested.number}, and this is the nearest that the "
            "bounds and sizes allow."
        )
    if (price.result.k_means or 0) > 1 - 1e-12:
        return f"{chose}, as there are only that many distinct rows."
    if suggested.reason == "apart":
        return f"{chose}: k-means finds that many that stand apart."
    # The bend was seen on a sample, so it is named only if the printed curve has it too.
    curve = {1: 0.0} | {each.clusters: round(100 * (each.k_means or 0), 1) for each in price.curve}
    if suggested.reason == "bend" and curve.keys() >= {count - 1, count, count + 1}:
        last, following = curve[count] - curve[count - 1], curve[count + 1] - curve[count]
        if last >= 1.5 * following:
            return (
                f"{chose}: k-means' curve bends there. The last cluster adds {last:.1f} points of "
                f"variance explained, and one more would add {following:.1f}."
            )
    more = " more than in noise" if stability and not stability.structure.found else ""
    return f"{chose}: no number stands out{more}, so this is near the elbow of k-means' curve."


def structure(analysis: Analysis) -> str:
    """Whether there is more to the table than to noise, or why that was not judged."""
    assert analysis.segments is not None
    if analysis.segments.stability is None:
        return (
            f"Stability is measured only for 2 to {MOST_CLUSTERS_JUDGED} clusters of "
            f"{FEWEST_ROWS_JUDGED} or more rows that differ."
        )
    found = analysis.segments.stability.structure
    sample = f"On {found.rows:,} of the rows, k-means" if found.rows < analysis.rows else "K-means"
    # Its own figure is left out, as the price gives one from a longer search.
    gap = round(100 * (found.explained - found.in_noise), 1)
    more = f"{'' if found.found else 'only '}{gap:.1f} points more" if gap > 0 else "no more"
    compared = f"{sample} explains {more} of this table than of noise with the same spread"
    if found.found:
        return f"There is structure. {compared}."
    return (
        f"There is little structure at {found.clusters} clusters. {compared}, so take the clusters "
        "as one way to divide the rows, not as natural kinds."
    )


def stability_key(stability: Stability) -> str:
    """How to read the figures and words of `stability_of`."""
    words = f"firm from {FIRM}, loose from {LOOSE}, else weak"
    return (
        f"Stability is a cluster's mean overlap (Jaccard) with its match in {stability.resamples} "
        f"fits to resamples{f': {words}' if stability.structure.found else ''}."
    )


def stability_of(stability: Stability, label: int) -> str:
    agreement = stability.agreement[label]
    return f"{stability.word(label)} {'–' if agreement is None else f'{agreement:.2f}'}"


def measure_name(measure: Measure) -> str:
    return measure.column if measure.level is None else f"{measure.column} = {measure.level}"


def measure_value(measure: Measure, value: float) -> str:
    """A share, or a mean with enough digits to tell the clusters apart."""
    if math.isnan(value):
        return "–"
    if measure.is_date:
        return date_text(value)
    if measure.level is not None:
        # Only none is 0%, and only all is 100%.
        return "<1%" if 0 < value < 0.01 else ">99%" if 0.99 < value < 1 else f"{value:.0%}"
    gap = max(abs(each - measure.overall) for each in measure.values if not math.isnan(each))
    size = min(filter(None, (10 * gap, abs(value) or abs(measure.overall))), default=1)
    # A mean that is nearly zero needs no more digits than the differences between clusters.
    decimals = max(0, 2 - math.floor(math.log10(max(size, gap / 10))))
    if decimals > 6 or abs(value) >= 1e15:
        return f"{value:.4g}"
    return f"{value:z,.{decimals}f}"


def trait(measure: Measure, label: int) -> str:
    """How a cluster differs in one measure, with the value of all rows in brackets."""
    values, is_above = (measure.values[label], measure.overall), measure.effects[label] > 0
    if measure.level is None:
        low, high = ("early", "late") if measure.is_date else ("low", "high")
        name = f"{high if is_above else low} {measure.column}"
    elif is_above:
        name = measure_name(measure)
    else:
        name, values = f"{measure.column} not {measure.level}", (1 - values[0], 1 - values[1])
    here, overall = (measure_value(measure, value) for value in values)
    return f"{name}: {here} ({overall})"


def price(analysis: Analysis) -> str:
    """What fairness costs, after a sentence on the variance that the clusters explain."""
    assert analysis.segments is not None
    result = analysis.segments.price.result
    if result.k_means is None:
        return "There are too many clusters to compare with k-means."
    sizes = " and the sizes" if analysis.settings.keys() & {"min_size", "max_size"} else ""
    return (
        f"K-means, blind to the groups{sizes}, explains {result.k_means:.1%}, so the price "
        f"of fairness{sizes} is {points(result)} points."
    )


def bought(analysis: Analysis) -> str:
    """How unfair k-means would have been. Empty if it was not run."""
    assert analysis.segments is not None
    if (blind := analysis.segments.effects.blind) is None:
        return ""
    if (worst := blind.worst) is None:
        return "K-means would have met the bounds too."
    name = group_name(analysis, worst.attribute, worst.label)
    return (
        f"K-means would have broken the bounds in {blind.unfair_clusters:,} of its "
        f"{blind.clusters:,} clusters. At worst, {quoted([name])} would be {percent(worst.share)} "
        f"of a cluster of {counted(worst.rows, 'row')}, outside {span(worst.lower, worst.upper)}."
    )


def paid(effects: Effects) -> str:
    """What the table of each group's displaced rows and distances shows."""
    if (away := effects.away) is None:
        return "There are too many clusters to find each row's nearest centre."
    if not (count := int(away.sum())):
        return "Every row is in the cluster of its nearest centre."
    return (
        f"{count:,} of {len(away):,} rows ({percent(count / len(away))}) "
        f"{'is' if count == 1 else 'are'} placed away from the nearest centre, and marked in the "
        f"{AWAY_COLUMN} column of clusters.csv."
    )


def distances(cost: GroupCost) -> list[str]:
    """A group's mean distance to its centres, and that under k-means, to the same digit."""
    pair = cost.mean_distance, cost.k_means_mean_distance
    decimals = min(9, max(0, 2 - math.floor(math.log10(max(filter(None, pair), default=1)))))
    return ["–" if each is None else f"{each:,.{decimals}f}" for each in pair]


def points(comparison: Comparison) -> str:
    """The price as the difference of the two shares as they are printed."""
    assert comparison.k_means is not None
    return f"{round(100 * comparison.k_means, 1) - round(100 * comparison.fair, 1):z.1f}"


def moved(moves: Moves) -> str:
    count, total = len(moves.rows), len(moves.before)
    if len(moves.nodes_before) == 1:
        return "The starting tree has no top clusters for rows to move between."
    clusters = f"the starting tree's {len(moves.nodes_before):,} top clusters"
    if not count:
        return f"No row moved between {clusters}."
    return f"{count:,} of {total:,} rows ({percent(count / total)}) moved between {clusters}."


def movers(dataset: Dataset, rows: Ints, most: int) -> str:
    """How many of these rows each group has, and the first IDs."""
    groups = dataset.groups.take(rows)
    mix = [f"{count:,} {name}" for name, count in zip(groups.levels, groups.counts(), strict=True)]
    return f"{', '.join(mix)}: {quoted(dataset.id_cells.take(rows).to_pylist(), most)}"


def cost_scale(scale: CostScale) -> str:
    """How to read a cost ratio."""
    least = ""
    if scale.lower_bound is not None:
        least = f", and no tree is below {math.floor(1000 * scale.lower_bound + 1e-9) / 1000:.3f}"
    return f"1 is average linkage, a random tree is {scale.random_tree:.3f}{least}."


def verdict(analysis: Analysis, tree: MeasuredTree) -> str:
    """Whether a tree is fair, and if not, why. Segments are named before the tree around them."""
    bounds = "rounded bounds" if analysis.round_bounds else "bounds"
    total, unfair = tree.figures["clusters"], tree.figures["unfair_clusters"]
    if tree.check.fair:
        count = analysis.segments.price.result.clusters if analysis.segments else total
        if count == 1:
            return "Fair, but only because all rows stay in one cluster."
        rest = f", as do all {total:,} clusters of the whole tree" if analysis.segments else ""
        return f"Fair: all {count:,} clusters keep every group within its {bounds}{rest}."
    faults = []
    if unfair:
        verb = "breaks" if unfair == 1 else "break"
        faults.append(f"{unfair:,} of {counted(total, 'cluster')} {verb} the {bounds}")
    if mixed := tree.figures["mixed_nodes"]:
        faults.append(f"lone rows are split off from {counted(mixed, 'cluster')}")
    return f"Not fair: {', and '.join(faults)}."
