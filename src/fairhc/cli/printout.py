"""What the commands print of a table and of its analysis."""

import textwrap
from bisect import bisect
from collections.abc import Sequence

import numpy as np

from fairhc.algorithms.nearest_fair import Moves
from fairhc.analysis import wording
from fairhc.analysis.effects import Effects
from fairhc.analysis.moves import flows, top_clusters
from fairhc.analysis.price import Comparison
from fairhc.analysis.record import Analysis, Segments
from fairhc.analysis.summary import group_records
from fairhc.analysis.tree_figures import worst_breach
from fairhc.analysis.wording import percent, span
from fairhc.cli import console
from fairhc.cli.console import print_table
from fairhc.io.names import counted, printable, quoted
from fairhc.io.table import Dataset
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import RoundedBounds

_BREACHES_LISTED, _CLUSTERS_LISTED, _FEATURES_LISTED, _FLOWS_LISTED = 5, 30, 40, 12
_HEADING_WIDTH = 18


def print_inputs(dataset: Dataset, attributes: Sequence[Attribute]) -> None:
    """Say what is about to be used, before the long work begins."""
    dropped = f" ({dataset.dropped_rows:,} dropped)" if dataset.dropped_rows else ""
    print(f"Rows:      {len(dataset.X):,}{dropped}")
    print(f"Features:  {printable(wording.features(dataset, _FEATURES_LISTED))}")
    for attribute in attributes:
        print(f"Groups:    {printable(str(attribute.name))}")
        lines = [
            [g["label"], f"{g['rows']:,}", percent(g["share"]), span(g["lower"], g["upper"])]
            for g in group_records([attribute])
        ]
        print_table([["", "rows", "share", "bounds"], *lines])
    if isinstance(attributes[0].bounds, RoundedBounds):
        _print_paragraph(wording.ROUNDED)
    for note in dataset.notes:
        print(f"Note: {note}")


def print_segments(analysis: Analysis) -> None:
    """Each flat cluster's size, mix, stability and traits, and what fairness cost and bought."""
    assert analysis.segments and analysis.flat
    segments, count = analysis.segments, analysis.flat.count
    profiles, listed = segments.profiles, range(min(count, _CLUSTERS_LISTED))
    print()
    if choice := wording.choice(segments):
        _print_paragraph(f"{choice} --clusters K sets another number.")
        print()
    _print_mixes(analysis, segments, listed)
    if count > len(listed):
        sizes = np.bincount(analysis.flat.labels)
        extent = f"{sizes.min():,} to {sizes.max():,}"
        print(f"  ... and {count - len(listed):,} more. Sizes run from {extent} rows.")
    if count > 1:
        print()
        if segments.stability:
            _print_paragraph(wording.stability_key(segments.stability))
        _print_paragraph(wording.structure(analysis))
        print("\nWhat sets each apart: its mean or share, and in brackets that of all rows")
        for label in listed:
            traits = [wording.trait(measure, label) for measure in profiles.traits[label]]
            text = "; ".join(printable(trait).replace(" ", "\0") for trait in traits)
            _print_paragraph(text or wording.NO_TRAITS, f"  {label:>{len(str(listed[-1]))}}  ")
    print()
    result = segments.price.result
    _print_paragraph(f"Variance explained: {result.fair:.1%}. {wording.price(analysis)}")
    _print_curve(segments.price.curve)
    if count > 1:
        print()
        _print_effects(analysis, segments.effects)
    print()
    _print_paragraph(wording.verdict(analysis, analysis.result))


def print_figures(analysis: Analysis) -> None:
    """Each tree's cost, fairness and balance, side by side, and the verdict on the last."""
    print()
    for tree in analysis.trees:
        print(f"{tree.name + ':':<11}{printable(tree.origin)}")
    lines = []
    for figure in wording.figures(analysis):
        lines.append([figure.title, *map(figure.of, analysis.trees)])
        if figure.key == "unfair_clusters" and len(analysis.attributes) > 1:
            for at, (name, _, _) in enumerate(analysis.attributes):
                counts = [f"{tree.mixes[at].unfair_clusters:,}" for tree in analysis.trees]
                lines.append([f"  by {name}", *counts])
    if len(analysis.trees) > 1:
        lines.insert(0, ["", *(tree.name.lower() for tree in analysis.trees)])
    if analysis.correlation is not None:
        lines.append(["Correlation with before", "", f"{analysis.correlation:.3f}"])
    print_table(lines)
    if analysis.cost_scale:
        print(f"Cost ratio: {wording.cost_scale(analysis.cost_scale)}")
    elif analysis.dataset.columns:
        print(wording.NO_COST)
    print()
    print(wording.verdict(analysis, analysis.result))


def print_breaches(analysis: Analysis) -> None:
    """Point at the largest clusters that break a bound."""
    tree, unfair = analysis.result.tree, analysis.result.check.unfair_clusters
    if len(unfair):
        print("The largest:")
    for node in unfair[np.argsort(-tree.sizes[unfair], kind="stable")][:_BREACHES_LISTED]:
        at = np.searchsorted(tree.clusters, node)
        worst = worst_breach(analysis.attributes, [mix.counts[at] for mix in analysis.result.mixes])
        assert worst is not None
        ids = [analysis.dataset.ids[row] for row in np.sort(tree.leaves(node))[:2]]
        print(
            f"  {counted(worst.rows, 'row')}, such as {quoted(ids)}: "
            f"{quoted([wording.group_name(analysis, *worst[:2])])} has {percent(worst.share)}, "
            f"outside {span(worst.lower, worst.upper)}"
        )


def print_moves(moves: Moves, dataset: Dataset) -> None:
    """The starting tree's top clusters, and the rows that went from one to another."""
    print(f"\n{wording.moved(moves)}")
    if not (found := flows(moves)):
        return
    tops = top_clusters(moves, dataset.ids, _CLUSTERS_LISTED)
    lines = [[name, first_id, *map("{:,}".format, counts)] for name, first_id, *counts in tops]
    print_table([["cluster", "such as", "before", "left", "joined", "after"], *lines], "<<")
    print()
    lines = [["level", "from", "to", "rows", "which"]]
    for source, target, level, rows in found[:_FLOWS_LISTED]:
        which = wording.movers(dataset, rows, 2)
        lines.append([str(level), source, target, f"{len(rows):,}", which])
    print_table(lines, "<<<><")
    if rest := sum(len(flow.rows) for flow in found[_FLOWS_LISTED:]):
        print(f"  ... and {counted(rest, 'more row')}, in moves.csv.")


def _print_mixes(analysis: Analysis, segments: Segments, listed: range) -> None:
    """A line for each cluster. Groups that do not fit go into further tables."""
    profiles, stability = segments.profiles, segments.stability
    sizes = profiles.sizes[: len(listed)].tolist()
    columns = [
        (["cluster"], list(map(str, listed))),
        (["rows"], [f"{size:,}" for size in sizes]),
        (["share"], [percent(size / analysis.rows) for size in sizes]),
    ]
    for (name, _, bounds), counts in zip(analysis.attributes, profiles.counts, strict=True):
        over = [textwrap.wrap(str(name), _HEADING_WIDTH)[0]]
        for at, label in enumerate(bounds.labels):
            heading = textwrap.wrap(str(label), _HEADING_WIDTH)
            shares = [percent(counts[each, at] / sizes[each]) for each in listed]
            columns.append((over * (len(analysis.attributes) > 1) + heading, shares))
    if stability:
        columns.append((["stability"], [wording.stability_of(stability, at) for at in listed]))
    height = max(len(heading) for heading, _ in columns)
    _print_wide([[""] * (height - len(heading)) + heading + cells for heading, cells in columns])


def _print_effects(analysis: Analysis, effects: Effects) -> None:
    _print_paragraph(printable(f"{wording.bought(analysis)} {wording.paid(effects)}".strip()))
    if effects.groups:
        lines = [
            [name, percent(each.placed_away), *wording.distances(each)]
            for name, each in zip(wording.group_names(analysis), effects.groups, strict=True)
        ]
        print_table([["", "placed away", "mean distance", "under k-means"], *lines])


def _print_curve(curve: list[Comparison]) -> None:
    if len(curve) < 2:
        return
    print("For other cuts of the same tree:")
    columns = [
        [str(each.clusters), f"{each.fair:.1%}", f"{each.k_means:.1%}", wording.points(each)]
        for each in curve
    ]
    _print_wide([["clusters", "explained", "by k-means", "price"], *columns])


def _print_wide(columns: list[list[str]]) -> None:
    """As many tables as it takes to fit the terminal. Each begins with the first column."""

    def lines(count: int) -> list[str]:
        return console.table_lines(list(zip(*columns[:count], strict=True)))

    counts = range(3, len(columns) + 1)
    fitting = 2 + bisect(counts, console.width(), key=lambda n: max(map(len, lines(n))))
    print("\n".join(filter(str.strip, lines(fitting))))
    if rest := columns[fitting:]:
        print()
        _print_wide([columns[0], *rest])


def _print_paragraph(text: str, lead: str = "") -> None:
    """A NUL stands for a space at which no line may break."""
    wrapper = textwrap.TextWrapper(console.width(), lead, " " * len(lead))
    wrapper.break_long_words = wrapper.break_on_hyphens = False
    print(wrapper.fill(text).replace("\0", " "))
