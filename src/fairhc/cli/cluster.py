"""`fairhc cluster`: a hierarchy by any method, beside the tree that it started from."""

import argparse
import math
from pathlib import Path

import numpy as np

import fairhc
from fairhc.algorithms.cut import cut_advice
from fairhc.algorithms.nearest_fair import moved_rows
from fairhc.analysis import wording
from fairhc.analysis.record import Analysis, FlatClusters
from fairhc.analysis.tree_figures import add_costs, has_cost, measure_tree
from fairhc.cli import bounds, console, inputs, outputs, printout, shared_flags
from fairhc.cli.folder import check_folder
from fairhc.cli.messages import relayed
from fairhc.io.names import counted
from fairhc.measures.attributes import require_feasible
from fairhc.measures.fairness import labels_are_fair
from fairhc.methods import LINKAGES, METHODS, SETTINGS, apply_method, chosen_settings, starting_tree
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Operation

_TELLS_MOVES = "nearest_fair"
# Moves are told between this many clusters, or those of --clusters up to the most.
_TOP_CLUSTERS, _MOST_TOP_CLUSTERS = 8, 26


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
        help="also cut the tree into K flat clusters",
    )
    _add_method_arguments(parser)
    bounds.add_arguments(parser, rounding=False)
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
        default="repair",
        help="one of those below (default: repair)",
    )
    start = group.add_mutually_exclusive_group()
    start.add_argument("--linkage", choices=LINKAGES, help="the starting tree (default: average)")
    start.add_argument("--tree", type=Path, help=f"start from a file: {shared_flags.TREE_FORMATS}")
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
    given = {name: getattr(arguments, name) for name in SETTINGS}
    settings = chosen_settings(arguments.method, **given)
    names = outputs.FILE_NAMES + (outputs.MOVES_FILE,) * (arguments.method == _TELLS_MOVES)
    check_folder(arguments.out, "cluster", names, arguments.file, arguments.tree)
    tree_is_enough = arguments.tree is not None and not METHODS[arguments.method].needs_features
    with console.stage("Reading the table"):
        dataset = inputs.read_table(arguments, not tree_is_enough, large=tree_is_enough)
        attributes = bounds.read_attributes(arguments, dataset)
        with relayed([]):
            require_feasible(attributes)
        start = fairhc.load_tree(arguments.tree, dataset.ids) if arguments.tree else None
    printout.print_inputs(dataset, attributes)
    console.warn(dataset.warnings)

    analysis = Analysis(arguments.file.name, dataset, attributes, [*dataset.warnings])
    analysis.method, analysis.settings = arguments.method, settings
    _cluster(arguments, analysis, start)
    if arguments.clusters:
        labels = analysis.cut(arguments.clusters)
        fair = labels_are_fair(labels, attributes)
        analysis.flat = FlatClusters(arguments.clusters, labels, fair)
    advice = _advice(analysis)
    analysis.warnings += advice
    written = outputs.write_results(arguments, analysis)

    printout.print_figures(analysis)
    if analysis.moves:
        printout.print_moves(analysis.moves, dataset)
    if flat := analysis.flat:
        fairness = "all within bounds" if flat.fair else "not all within bounds"
        print(f"Cut into {counted(flat.count, 'flat cluster')}, {fairness}.")
    console.warn(advice)
    print(written)
    return 0


def _cluster(arguments: argparse.Namespace, analysis: Analysis, start: Hierarchy | None) -> None:
    """Add both trees to the analysis, with their figures."""
    dataset, attributes, settings = analysis.dataset, analysis.attributes, analysis.settings
    method, linkage, X = arguments.method, arguments.linkage or "average", dataset.X
    source = f"{linkage} linkage" if start is None else arguments.tree.name
    analysis.operations = log = list[Operation]() if METHODS[method].logs_operators else None
    with relayed(analysis.warnings):
        start = starting_tree(X, linkage) if start is None else start.canonical()
        tree = apply_method(method, start, X, dataset.colors, attributes[0].bounds, settings, log)

    analysis.trees = trees = [
        measure_tree("Before", source, start, attributes),
        measure_tree("After", wording.origin(method, settings), tree, attributes),
    ]
    if not math.isnan(correlation := fairhc.cluster_size_correlation(start, tree)):
        analysis.correlation = correlation
    if method == _TELLS_MOVES:
        top = min(arguments.clusters or _TOP_CLUSTERS, _MOST_TOP_CLUSTERS)
        analysis.moves = moved_rows(trees[0].tree, trees[-1].tree, top)
    if has_cost(X):
        is_baseline = linkage == "average" and arguments.tree is None
        baseline = start if is_baseline else fairhc.average_linkage(X)
        analysis.cost_scale = add_costs(trees, X, baseline)


def _advice(analysis: Analysis) -> list[str]:
    advice = []
    if not analysis.result.check.fair:
        cure = "repair" if analysis.dataset.columns else "nearest_fair"
        advice.append(f"{analysis.method} does not guarantee the bounds. --method {cure} does.")
    if not (flat := analysis.flat):
        return advice
    if flat.count != flat.requested:
        advice.append(
            f"No cut of this tree has exactly {counted(flat.requested or 0, 'cluster')}, so "
            f"clusters.csv has the nearest: {flat.count:,}."
        )
    if not analysis.dataset.columns:
        return advice

    sizes = np.bincount(flat.labels)
    fault = cut_advice(analysis.result.tree, analysis.dataset.X, flat.labels)
    could_be_even = analysis.method == "repair" and "epsilon" not in analysis.settings
    sheds_outliers = could_be_even and sizes.min() < sizes.mean() / 10
    if sheds_outliers and not fault and flat.count == flat.requested:
        fault = f"The flat clusters range from {sizes.min():,} to {sizes.max():,} rows."
    if fault:
        even = " Or keep this tree's splits even with --epsilon 0.2." if sheds_outliers else ""
        advice.append(f"{fault} For tight fair clusters, use fairhc segment.{even}")
    return advice
