"""`fairhc check`: measure a tree that was made elsewhere."""

import argparse
import json
from pathlib import Path

import fairhc
from fairhc.analysis.explorer.page import render_page
from fairhc.analysis.record import Analysis
from fairhc.analysis.summary import summary_of
from fairhc.analysis.tree_figures import add_costs, has_cost, measure_tree
from fairhc.cli import bounds, console, inputs, printout, shared_flags
from fairhc.cli.folder import check_page
from fairhc.io.atomic import write_text

UNFAIR = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --group COLUMN --tree TREE [options]"
    parser.description = """\
Measure the fairness, balance and cost of a tree over the rows of a table.
The exit status is 0 if it is fair, 1 if it is not, and 2 for unusable input."""
    parser.add_argument("--tree", type=Path, required=True, help=shared_flags.TREE_FORMATS)
    parser.add_argument("--report", metavar="PAGE", type=Path, help="also write an HTML report")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument(
        "--separately",
        action="store_false",
        dest="joint",
        help="judge each group column on its own, as segment bounds them",
    )
    bounds.add_arguments(parser)
    inputs.add_column_arguments(parser)
    inputs.add_group_arguments(parser)
    inputs.add_file_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if report := arguments.report:
        check_page(report, arguments.file, arguments.tree)
    with console.stage("Reading the table and the tree"):
        dataset = inputs.read_table(arguments, need_features=False, large=True)
        attributes = bounds.read_attributes(arguments, dataset)
        tree = fairhc.load_tree(arguments.tree, dataset.ids)
    if not arguments.json:
        printout.print_inputs(dataset, attributes)
    console.warn(dataset.warnings)

    trees = [measure_tree("Tree", arguments.tree.name, tree, attributes)]
    analysis = Analysis(arguments.file.name, dataset, attributes, [*dataset.warnings], trees=trees)
    if has_cost(dataset.X):
        analysis.cost_scale = add_costs(trees, dataset.X, fairhc.average_linkage(dataset.X))
    if report:
        write_text(report, render_page(analysis))
    if arguments.json:
        print(json.dumps(summary_of(analysis), indent=2, allow_nan=False))
    else:
        printout.print_figures(analysis)
        printout.print_breaches(analysis)
    return 0 if analysis.result.check.fair else UNFAIR
