"""What the commands print of a table and of its trees."""

from collections.abc import Iterable, Sequence

import numpy as np

from fairhc.algorithms.nearest_fair import Moves
from fairhc.analysis import wording
from fairhc.analysis.moves import flows, top_clusters
from fairhc.analysis.record import Analysis
from fairhc.analysis.summary import group_records
from fairhc.analysis.tree_figures import worst_breach
from fairhc.analysis.wording import percent, span
from fairhc.cli.console import print_paragraph, print_table
from fairhc.io.names import counted, printable, quoted
from fairhc.io.table import Dataset
from fairhc.measures.attributes import Attribute

_BREACHES_LISTED = 5
_CLUSTERS_LISTED = 30
_COLUMNS_LISTED = 40
_FLOWS_LISTED = 12
_READINGS_LISTED = 30


def print_inputs(
    dataset: Dataset, attributes: Sequence[Attribute], notes: Iterable[str] | None = None
) -> None:
    """Say what is about to be used, before the long work begins. `notes` replace the dataset's."""
    dropped = f" ({dataset.dropped_rows:,} dropped)" if dataset.dropped_rows else ""
    encoding = f", from {dataset.file_encoding} text" if dataset.file_encoding else ""
    if "Windows" in encoding:  # No file says that it is in one of these, so it was inferred.
        encoding += " (give --encoding if letters look wrong)"
    print(f"Rows:      {len(dataset.X):,}{dropped}{encoding}")
    _print_readings(dataset)
    print_paragraph(printable(wording.features(dataset, _COLUMNS_LISTED)), lead="Features:  ")
    for attribute in attributes:
        print(f"Groups:    {printable(str(attribute.name))}")
        lines = [["", "rows", "share", "bounds"]]
        for group in group_records([attribute]):
            bounds = span(group["lower"], group["upper"])
            lines.append([group["label"], f"{group['rows']:,}", percent(group["share"]), bounds])
        print_table(lines)
    if rounding := wording.rounding(attributes):
        print_paragraph(rounding)
    for note in dataset.notes if notes is None else notes:
        print(f"Note: {note}")


def _print_readings(dataset: Dataset) -> None:
    lines = wording.readings(dataset, _COLUMNS_LISTED)
    if not lines:
        return
    print("Columns:   as read (segment, cluster and check take --kind COLUMN=KIND to change one)")
    width = max(len(line.kind) for line in lines)
    for kind, columns, note in lines[:_READINGS_LISTED]:
        text = f"{columns}: {note}" if note else columns
        print_paragraph(printable(text), lead=f"  {kind:<{width}}  ")
    if rest := lines[_READINGS_LISTED:]:
        print(f"  ... and {counted(len(rest), 'more line')}, under readings in the JSON summary.")


def print_figures(analysis: Analysis) -> None:
    """Each tree's cost, fairness and balance, side by side, and the verdict on the last."""
    trees = analysis.trees
    print()
    for tree in trees:
        print(f"{tree.name + ':':<11}{printable(tree.origin)}")
    lines = []
    if len(trees) > 1:
        lines.append(["", *(tree.name.lower() for tree in trees)])
    for figure in wording.figures(analysis):
        lines.append([figure.title, *map(figure.of, trees)])
        if figure.key == "unfair_clusters" and len(analysis.attributes) > 1:
            for at, attribute in enumerate(analysis.attributes):
                counts = [f"{tree.mixes[at].unfair_clusters:,}" for tree in trees]
                lines.append([f"  by {attribute.name}", *counts])
    if analysis.correlation is not None:
        lines.append(["Correlation with before", "", f"{analysis.correlation:.3f}"])
    print_table(lines)
    if analysis.cost_scale:
        print(f"Cost ratio: {wording.cost_scale(analysis.cost_scale)}")
    elif analysis.dataset.columns:
        print(wording.NO_COST)
    print()
    print(wording.verdict(analysis, analysis.result))
    if other_bounds := wording.other_bounds(analysis):
        print_paragraph(printable(other_bounds))


def print_cut(analysis: Analysis) -> None:
    """The flat clusters of `cluster --clusters`."""
    assert analysis.flat is not None
    if analysis.method_chosen:
        print_paragraph(analysis.method_chosen)
    fairness = "all within bounds" if analysis.flat.fair else "not all within bounds"
    print(f"Cut into {counted(analysis.flat.count, 'flat cluster')}, {fairness}.")


def print_breaches(analysis: Analysis) -> None:
    """Point at the largest clusters that break a bound."""
    tree = analysis.result.tree
    unfair = analysis.result.check.unfair_clusters
    if len(unfair):
        print("The largest:")
    largest_first = unfair[np.argsort(-tree.sizes[unfair], kind="stable")]
    for node in largest_first[:_BREACHES_LISTED]:
        at = np.searchsorted(tree.clusters, node)
        worst = worst_breach(analysis.attributes, [mix.counts[at] for mix in analysis.result.mixes])
        assert worst is not None
        ids = analysis.dataset.id_cells.take(np.sort(tree.leaves(node))[:2]).to_pylist()
        group = wording.group_name(analysis.attributes, worst.attribute, worst.label)
        print(
            f"  {counted(worst.rows, 'row')}, such as {quoted(ids)}: {quoted([group])} has "
            f"{percent(worst.share)}, outside {span(worst.lower, worst.upper)}"
        )


def print_moves(moves: Moves, dataset: Dataset) -> None:
    """The starting tree's top clusters, and the rows that went from one to another."""
    print(f"\n{wording.moved(moves)}")
    found = flows(moves)
    if not found:
        return
    lines = [["cluster", "such as", "before", "left", "joined", "after"]]
    for name, first_id, *counts in top_clusters(moves, dataset.ids, _CLUSTERS_LISTED):
        lines.append([name, first_id, *map("{:,}".format, counts)])
    print_table(lines, align="<<")
    print()
    lines = [["level", "from", "to", "rows", "which"]]
    for source, target, level, rows in found[:_FLOWS_LISTED]:
        which = wording.movers(dataset, rows, most=2)
        lines.append([str(level), source, target, f"{len(rows):,}", which])
    print_table(lines, align="<<<><")
    if rest := sum(len(flow.rows) for flow in found[_FLOWS_LISTED:]):
        print(f"  ... and {counted(rest, 'more row')}, in moves.csv.")
