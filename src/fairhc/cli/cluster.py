"""`fairhc cluster`: a hierarchy by any method, beside the tree that it started from."""

import argparse
import math
import warnings
from pathlib import Path

import numpy as np

import fairhc
from fairhc.algorithms.cut import cut
from fairhc.algorithms.nearest_fair import moved_rows
from fairhc.analysis import wording
from fairhc.analysis.record import Analysis, FlatClusters
from fairhc.analysis.row_order import doubt_about_order
from fairhc.analysis.tree_figures import add_costs, has_cost, measure_tree
from fairhc.cli import bounds, console, inputs, outputs, printout, shared_flags
from fairhc.cli.folder import check_folder
from fairhc.cli.messages import relayed
from fairhc.errors import FairHCError, FairHCWarning
from fairhc.io.names import counted
from fairhc.io.table import Dataset
from fairhc.io.tree_file import read_tree_file
from fairhc.measures.attributes import require_feasible
from fairhc.measures.fairness import labels_are_fair
from fairhc.measures.squares import sum_of_squares
from fairhc.methods import LINKAGES, METHODS, SETTINGS, apply_method, chosen_settings, starting_tree
from fairhc.structure.hierarchy import Hierarchy

_DEFAULT_METHOD = "repair"
_TIGHT_METHOD = "fair_ward"
# The default method gives way if its flat clusters have this many times the sum of squares.
_MUCH_LOOSER = 1.1
_TELLS_MOVES = "nearest_fair"
# Moves are told between this many clusters, or those of --clusters up to the most.
_TOP_CLUSTERS = 8
_MOST_TOP_CLUSTERS = 26
# A cut is uneven if a cluster has less than this part of the mean size.
_TINY_CLUSTER = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --group COLUMN --out DIR [options]"
    parser.description = """\
Build a hierarchy of a table's rows in which every cluster holds each group
in about its overall share. With several group columns, their combinations
are the groups. For flat clusters, use fairhc segment."""
    summaries = [f"  {name:<22}{method.summary}" for name, method in METHODS.items()]
    parser.epilog = "\n".join(["methods:", *summaries])
    parser.set_defaults(joint=True)
    shared_flags.add_out_argument(parser)
    parser.add_argument(
        "--clusters",
        metavar="K",
        type=shared_flags.count,
        help="also cut the tree into the K tightest flat clusters",
    )
    shared_flags.add_rows_in_report_argument(parser)
    _add_method_arguments(parser)
    bounds.add_arguments(parser)
    inputs.add_column_arguments(parser)
    inputs.add_group_arguments(parser)
    inputs.add_file_arguments(parser)


def _add_method_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("method")
    group.add_argument(
        "--method",
        metavar="NAME",
        type=_method_name,
        choices=list(METHODS),
        help="one of those below (default: repair, or fair_ward where its --clusters are much "
        "tighter)",
    )
    start = group.add_mutually_exclusive_group()
    start.add_argument("--linkage", choices=LINKAGES, help="the starting tree (default: average)")
    start.add_argument("--tree", type=Path, help=f"start from a file: {shared_flags.TREE_FORMATS}")
    group.add_argument(
        "--same-order",
        action="store_true",
        help="confirm that the leaves of --tree are in the order of the table's rows",
    )
    for name, setting in SETTINGS.items():
        group.add_argument(f"--{name}", type=setting.parse, help=setting.help + _defaults(name))


def _method_name(text: str) -> str:
    return text.lower().replace("-", "_")


def _defaults(setting: str) -> str:
    """The end of a setting's help: its default, or each method's if they differ."""
    defaults = {
        name: option.default
        for name, method in METHODS.items()
        for option in method.options
        if option.name == setting
    }
    given = {name: default for name, default in defaults.items() if default is not None}
    if not given:
        return ""
    if len(set(defaults.values())) == 1:
        return f" (default: {given.popitem()[1]})"
    each = [f"{default} for {name}" for name, default in given.items()]
    return f" (default: {', '.join(each)})"


def run(arguments: argparse.Namespace) -> int:
    """Check everything that is quick to check, then cluster, then write all files or none."""
    method = arguments.method or _DEFAULT_METHOD
    settings = chosen_settings(method, **{name: getattr(arguments, name) for name in SETTINGS})
    if arguments.same_order and not arguments.tree:
        raise FairHCError("--same-order is about the leaves of a starting tree. Add --tree TREE.")
    names = list(outputs.FILE_NAMES)
    if method == _TELLS_MOVES:
        names.append(outputs.MOVES_FILE)
    check_folder(arguments.out, "cluster", names, arguments.file, arguments.tree)

    tree_is_enough = arguments.tree is not None and not METHODS[method].needs_features
    with console.stage("Reading the table"):
        dataset = inputs.read_table(arguments, not tree_is_enough, large=tree_is_enough)
        attributes = bounds.exact_attributes(arguments, dataset)
        with relayed([]):
            require_feasible(attributes)
        start = _read_start(arguments, dataset) if arguments.tree else None
    analysis = Analysis(arguments.file.name, dataset, attributes, method, settings=settings)
    printout.print_inputs(dataset, attributes, analysis.notes)
    console.warn(dataset.warnings)

    with relayed(analysis.warnings, can_round=False):
        if start is None:
            start = starting_tree(dataset.X, arguments.linkage or "average")
        tree = _apply(analysis, method, start)
    if arguments.clusters:
        tree = _cut(arguments, analysis, tree)
    _measure(arguments, analysis, start, tree)
    advice = _advice(analysis)
    analysis.warnings += advice
    written = outputs.write_results(arguments, analysis)

    printout.print_figures(analysis)
    if analysis.moves:
        printout.print_moves(analysis.moves, dataset)
    if analysis.flat:
        printout.print_cut(analysis)
    console.warn(advice)
    print(written)
    return 0


def _read_start(arguments: argparse.Namespace, dataset: Dataset) -> Hierarchy:
    stored = read_tree_file(arguments.tree)
    tree = stored.matched(dataset.ids)
    if not arguments.same_order and (doubt := doubt_about_order(stored, tree, dataset)):
        raise FairHCError(
            f"{doubt} Put them back in that order, or give the leaves names and use --id. If the "
            "order is right, as for a tree of other features, add --same-order."
        )
    return tree.canonical()


def _apply(analysis: Analysis, method: str, start: Hierarchy | None) -> Hierarchy:
    if METHODS[method].logs_operators:
        analysis.operations = []
    return apply_method(
        method,
        start,
        analysis.dataset.X,
        analysis.dataset.colors,
        analysis.attributes[0].bounds,
        analysis.settings,
        analysis.operations,
    )


def _cut(arguments: argparse.Namespace, analysis: Analysis, tree: Hierarchy) -> Hierarchy:
    """Add the flat clusters to the analysis, and return the tree of which they are a cut.

    A tree of low cost may set a few outliers apart before all else, and then even its tightest
    cut finds nothing. So where the user left the choice to us, a tree for flat clusters competes.
    """
    X = analysis.dataset.X
    count = arguments.clusters
    labels = cut(tree, count, analysis.features)
    choices = [arguments.method, arguments.linkage, arguments.tree, arguments.epsilon]
    if all(choice is None for choice in choices):
        # Whatever there is to say of the bounds has been said for the first tree.
        with warnings.catch_warnings(action="ignore", category=FairHCWarning):
            other_tree = _apply(analysis, _TIGHT_METHOD, None)
        other_labels = cut(other_tree, count, X)
        is_tighter = sum_of_squares(X, labels) > _MUCH_LOOSER * sum_of_squares(X, other_labels)
        if is_tighter and other_labels.max() + 1 == count:
            analysis.method = _TIGHT_METHOD
            analysis.method_chosen = (
                f"Chose {_TIGHT_METHOD}, as its {count:,} flat clusters are much tighter than "
                f"any in the tree of {_DEFAULT_METHOD}. --method {_DEFAULT_METHOD} keeps that one."
            )
            tree = other_tree
            labels = other_labels
    analysis.flat = FlatClusters(count, labels, labels_are_fair(labels, analysis.attributes))
    return tree


def _measure(
    arguments: argparse.Namespace, analysis: Analysis, start: Hierarchy, tree: Hierarchy
) -> None:
    """Add both trees to the analysis, with their figures."""
    X = analysis.dataset.X
    method = analysis.method
    assert method is not None
    linkage = arguments.linkage or "average"
    source = arguments.tree.name if arguments.tree else f"{linkage} linkage"
    origin = wording.origin(method, analysis.settings)
    before = measure_tree("Before", source, start, analysis.attributes)
    after = measure_tree("After", origin, tree, analysis.attributes)
    analysis.trees = [before, after]
    if not math.isnan(correlation := fairhc.cluster_size_correlation(start, tree)):
        analysis.correlation = correlation
    if method == _TELLS_MOVES:
        top = min(arguments.clusters or _TOP_CLUSTERS, _MOST_TOP_CLUSTERS)
        analysis.moves = moved_rows(before.tree, after.tree, top)
    if has_cost(X):
        is_baseline = linkage == "average" and arguments.tree is None
        baseline = start if is_baseline else fairhc.average_linkage(X)
        analysis.cost_scale = add_costs(analysis.trees, X, baseline)


def _advice(analysis: Analysis) -> list[str]:
    """The ways in which the result, though as it is described, may not be what was hoped for."""
    advice = []
    if not analysis.result.check.fair:
        cure = "repair" if analysis.dataset.columns else "nearest_fair"
        advice.append(f"{analysis.method} does not guarantee the bounds. --method {cure} does.")
    flat = analysis.flat
    if flat is None:
        return advice
    if flat.count != flat.requested:
        advice.append(
            f"No cut of this tree has exactly {counted(flat.requested or 0, 'cluster')}, so "
            f"clusters.csv has the nearest: {flat.count:,}."
        )
    elif analysis.dataset.columns and (uneven := _uneven_cut(analysis, flat)):
        advice.append(uneven)
    return advice


def _uneven_cut(analysis: Analysis, flat: FlatClusters) -> str | None:
    """A tree of low cost sets outliers apart first, so even its tightest cut may do little else."""
    sizes = np.bincount(flat.labels)
    if sizes.min() >= _TINY_CLUSTER * sizes.mean():
        return None
    advice = (
        f"The flat clusters are uneven: the largest has {sizes.max():,} of the "
        f"{analysis.rows:,} rows. fairhc segment builds its tree for flat clusters, and takes "
        "--min-size."
    )
    if analysis.method == "repair" and "epsilon" not in analysis.settings:
        advice += " Or keep this tree's splits even with --epsilon 0.2."
    return advice
