"""What the terminal and the page both say of a table, its bounds and its trees."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from fairhc.algorithms.nearest_fair import Moves
from fairhc.analysis.record import Analysis
from fairhc.analysis.tree_figures import CostScale, MeasuredTree
from fairhc.io.names import counted, quoted
from fairhc.io.table import Dataset
from fairhc.io.tabular.limits import PAIRWISE
from fairhc.io.tree_archive import GroupBounds, MadeFor
from fairhc.measures.attributes import Attribute
from fairhc.structure.arrays import Ints


class Figure(NamedTuple):
    """One of a tree's figures: its key in summary.json, its title, and how it is written."""

    key: str
    title: str
    pattern: str

    def of(self, tree: MeasuredTree) -> str:
        return self.pattern.format(tree.figures[self.key])


class ReadingLine(NamedTuple):
    """The columns that were read in the same way."""

    kind: str
    columns: str
    note: str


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

NO_COST = f"The cost needs every pair of rows, so it is left out above {PAIRWISE.rows:,} rows."
_BOUNDS_COMPARED = 3


def percent(share: float | Fraction) -> str:
    """A share, with more digits when it is small.

    >>> percent(0.25), percent(0.0002)
    ('25.0%', '0.020%')
    """
    decimals = 1 + (0 < share < 0.01) + (0 < share < 0.001)
    return f"{float(share):.{decimals}%}"


def span(lower: float | Fraction, upper: float | Fraction) -> str:
    return f"{percent(lower)} to {percent(upper)}"


def origin(method: str, settings: dict[str, Any]) -> str:
    """A method with the settings that were given, as in "repair, effort 0.5"."""
    parts = [method]
    for name, value in settings.items():
        parts.append(f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}")
    return ", ".join(parts)


def features(dataset: Dataset, most: int) -> str:
    """The columns that distance is measured on, and how."""
    if not dataset.column_names:
        return "none"
    metric = "" if dataset.metric == "euclidean" else f", {dataset.metric} distance"
    return f"{_first(dataset.column_names, most)} ({_SCALE_WORDS[dataset.scale]}{metric})"


def readings(dataset: Dataset, most: int) -> list[ReadingLine]:
    """How each column was read. Those with the same kind and note share a line of `most` names."""
    alike: dict[tuple[str, str], list[str]] = {}
    for reading in dataset.readings:
        alike.setdefault((reading["kind"], reading["note"]), []).append(reading["column"])
    return [ReadingLine(kind, _first(names, most), note) for (kind, note), names in alike.items()]


def _first(names: Sequence[str], most: int) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def group_name(attributes: Sequence[Attribute], column: Hashable, label: Hashable) -> str:
    """A group's label, after that of its column if there are several."""
    return f"{column}: {label}" if len(attributes) > 1 else str(label)


def group_names(attributes: Sequence[Attribute]) -> list[str]:
    """Every attribute's groups in turn."""
    return [
        group_name(attributes, name, label)
        for name, _, bounds in attributes
        for label in bounds.labels
    ]


def rounding(attributes: Sequence[Attribute]) -> str | None:
    """Which groups' bounds are rounded and what that means, if any are."""
    rounded = _rounded_names(attributes)
    if not rounded:
        return None
    whose = "Bounds" if _all_rounded(attributes) else f"The bounds of {quoted(rounded, 20)}"
    return (
        f"{whose} are rounded to whole rows: a cluster may hold from its lower bound rounded down "
        "to its upper bound rounded up."
    )


def _rounded_names(attributes: Sequence[Attribute]) -> list[str]:
    return [
        group_name(attributes, name, label)
        for name, _, bounds in attributes
        for label in bounds.rounded
    ]


def _all_rounded(attributes: Sequence[Attribute]) -> bool:
    return all(len(bounds.rounded) == len(bounds.labels) for _, _, bounds in attributes)


def figures(analysis: Analysis) -> list[Figure]:
    """Those that were measured."""
    return [figure for figure in _FIGURES if analysis.result.figures[figure.key] is not None]


def cost_scale(scale: CostScale) -> str:
    """How to read a cost ratio."""
    least = ""
    if scale.lower_bound is not None:
        # A lower bound stays true only if it is rounded down.
        shown = math.floor(1000 * scale.lower_bound + 1e-9) / 1000
        least = f", and no tree is below {shown:.3f}"
    return f"1 is average linkage, a random tree is {scale.random_tree:.3f}{least}."


def moved(moves: Moves) -> str:
    if len(moves.nodes_before) == 1:
        return "The starting tree has no top clusters for rows to move between."
    clusters = f"the starting tree's {len(moves.nodes_before):,} top clusters"
    count = len(moves.rows)
    if not count:
        return f"No row moved between {clusters}."
    total = len(moves.before)
    return f"{count:,} of {total:,} rows ({percent(count / total)}) moved between {clusters}."


def movers(dataset: Dataset, rows: Ints, most: int) -> str:
    """How many of these rows each group has, and the first IDs."""
    groups = dataset.groups.take(rows)
    mix = [f"{count:,} {name}" for name, count in zip(groups.levels, groups.counts(), strict=True)]
    return f"{', '.join(mix)}: {quoted(dataset.id_cells.take(rows).to_pylist(), most)}"


def verdict(analysis: Analysis, tree: MeasuredTree) -> str:
    """Whether a tree is fair, and if not, why. Segments are named before the tree around them."""
    bounds = "bounds"
    if _all_rounded(analysis.attributes):
        bounds = "rounded bounds"
    elif rounded := _rounded_names(analysis.attributes):
        bounds = f"bounds (rounded for {quoted(rounded, 3)})"

    total = tree.figures["clusters"]
    if tree.check.fair:
        count = analysis.segments.price.result.clusters if analysis.segments else total
        if count == 1:
            return "Fair, but only because all rows stay in one cluster."
        rest = f", as do all {total:,} clusters of the whole tree" if analysis.segments else ""
        return f"Fair: all {count:,} clusters keep every group within its {bounds}{rest}."
    faults = []
    if unfair := tree.figures["unfair_clusters"]:
        verb = "breaks" if unfair == 1 else "break"
        faults.append(f"{unfair:,} of {counted(total, 'cluster')} {verb} the {bounds}")
    if mixed := tree.figures["mixed_nodes"]:
        faults.append(f"lone rows are split off from {counted(mixed, 'cluster')}")
    return f"Not fair: {', and '.join(faults)}."


def other_bounds(analysis: Analysis) -> str | None:
    """The rest of the verdict on a file that was made for other bounds than were checked."""
    if analysis.source is None:
        return None
    name, made_for = analysis.source
    checked = analysis.judged_by
    own = {(each.attribute, each.label): each for each in made_for.groups}
    if own.keys() != {(each.attribute, each.label) for each in checked.groups}:
        return (
            f"{name} was made for other groups: {_grouping(made_for)}. "
            f"This verdict is for {_grouping(checked)}."
        )

    differing = [each for each in checked.groups if each != own[each.attribute, each.label]]
    if not differing:
        return None
    parts = []
    for each in differing[:_BOUNDS_COMPARED]:
        group = quoted([group_name(analysis.attributes, each.attribute, each.label)])
        theirs = _allowed(own[each.attribute, each.label])
        parts.append(f"{group} had {theirs}, and is checked against {_allowed(each)}")
    if rest := differing[_BOUNDS_COMPARED:]:
        parts.append(f"and so on for {counted(len(rest), 'more group')}")
    return f"{name} was made for other bounds: {'; '.join(parts)}."


def _grouping(rule: MadeFor) -> str:
    columns = quoted(rule.columns)
    if rule.joint:
        columns = f"the combinations of {columns}"
    elif len(rule.columns) > 1:
        columns = f"each of {columns} on its own"
    listed = [f"{quoted([each.label])} {_allowed(each)}" for each in rule.groups]
    return f"{columns} ({_first(listed, _BOUNDS_COMPARED)})"


def _allowed(group: GroupBounds) -> str:
    rounding = {
        (False, False): "exactly",
        (True, False): "with the lower bound rounded",
        (False, True): "with the upper bound rounded",
        (True, True): "rounded to whole rows",
    }
    return f"{span(group.lower, group.upper)} {rounding[group.rounded_down, group.rounded_up]}"
