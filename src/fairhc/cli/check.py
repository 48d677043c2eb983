"""`fairhc check`: measure a tree that was made elsewhere."""

import argparse
import json
from pathlib import Path

import fairhc
from fairhc.analysis.explorer.page import render_page
from fairhc.analysis.record import Analysis, TreeSource
from fairhc.analysis.row_order import doubt_about_order
from fairhc.analysis.summary import summary_of
from fairhc.analysis.tree_figures import add_costs, has_cost, measure_tree
from fairhc.cli import bounds, console, inputs, printout, shared_flags
from fairhc.cli.folder import check_page
from fairhc.errors import FairHCError
from fairhc.io.atomic import write_text
from fairhc.io.tree_archive import MadeFor
from fairhc.io.tree_file import read_tree_file

UNFAIR = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --group COLUMN --tree TREE [options]"
    parser.description = """\
Measure the fairness, balance and cost of a tree over the rows of a table.
The exit status is 0 if it is fair, 1 if it is not, and 2 for unusable input."""
    parser.add_argument("--tree", type=Path, required=True, help=shared_flags.TREE_FORMATS)
    parser.add_argument("--report", metavar="PAGE", type=Path, help="also write an HTML report")
    shared_flags.add_rows_in_report_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.set_defaults(joint=None)
    several = parser.add_mutually_exclusive_group()
    several.add_argument(
        "--joint",
        action="store_const",
        const=True,
        help="judge the combinations of several group columns (default, unless tree.npz was "
        "made for each on its own)",
    )
    several.add_argument(
        "--separately",
        action="store_const",
        const=False,
        dest="joint",
        help="judge each group column on its own",
    )
    bounds.add_arguments(parser, "allow every group's bounds to be rounded out to whole rows")
    inputs.add_column_arguments(parser)
    inputs.add_group_arguments(parser)
    inputs.add_file_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    report = arguments.report
    if report:
        check_page(report, arguments.file, arguments.tree)
    elif arguments.rows_in_report:
        raise FairHCError("--rows-in-report needs a report. Add --report PAGE.")
    with console.stage("Reading the table and the tree"):
        stored = read_tree_file(arguments.tree)
        if arguments.joint is None:
            arguments.joint = _is_joint(stored.made_for)
        dataset = inputs.read_table(arguments, need_features=False, large=True)
        # The bounds come from the flags alone, or else a file could lower its own pass mark.
        attributes = bounds.read_attributes(arguments, dataset)
        tree = stored.matched(dataset.ids)
    if not arguments.json:
        printout.print_inputs(dataset, attributes)

    analysis = Analysis(arguments.file.name, dataset, attributes)
    analysis.trees = [measure_tree("Tree", stored.path.name, tree, attributes)]
    if stored.made_for:
        analysis.source = TreeSource(stored.path.name, stored.made_for)
    if doubt := doubt_about_order(stored, tree, dataset):
        analysis.warnings.append(doubt)
    console.warn([*dataset.warnings, *analysis.warnings])
    if has_cost(dataset.X):
        baseline = fairhc.average_linkage(dataset.X)
        analysis.cost_scale = add_costs(analysis.trees, dataset.X, baseline)

    if report:
        write_text(report, render_page(analysis, arguments.rows_in_report))
    if arguments.json:
        print(json.dumps(summary_of(analysis), indent=2, allow_nan=False))
    else:
        printout.print_figures(analysis)
        printout.print_breaches(analysis)
    return 0 if analysis.result.check.fair else UNFAIR


def _is_joint(made_for: MadeFor | None) -> bool:
    """Combinations are the stricter test, so they are judged unless the file says otherwise."""
    if made_for is None or len(made_for.columns) == 1:
        return True
    return made_for.joint
