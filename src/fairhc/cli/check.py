"""`fairhc check`: measure a tree that was made elsewhere."""

import argparse
from pathlib import Path
from typing import Any

import fairhc
from fairhc.cli import inputs

UNFAIR = 1


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "check",
        help="measure the fairness, balance and cost of a tree",
        description="Measure the fairness, balance and cost of a tree over the rows of a table. "
        "The exit status is 0 if it is fair, 1 if it is not, and 2 for unusable input.",
        usage="%(prog)s FILE --group COLUMN --tree TREE [options]",
        allow_abbrev=False,
    )
    parser.add_argument("--tree", type=Path, required=True, help=inputs.TREE_FORMATS)
    parser.add_argument("--report", type=Path, metavar="PAGE", help="also write an HTML report")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    inputs.add_table_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from fairhc.cli import console, outputs
    from fairhc.reports.explorer.findings import Findings, measure_trees
    from fairhc.reports.explorer.page import render_page

    if arguments.report:
        outputs.check_writable([arguments.report], [arguments.file, arguments.tree])
    dataset = inputs.read_table(arguments)
    bounds = inputs.read_bounds(arguments, dataset)
    tree = fairhc.load_tree(arguments.tree, dataset.ids)
    if not arguments.json:
        console.print_inputs(dataset, arguments.scale, bounds)
    console.warn(dataset.warnings)

    baseline = fairhc.average_linkage(dataset.X)
    trees, star_ratio = measure_trees(
        dataset, bounds, baseline, [("Tree", arguments.tree.name, tree)]
    )
    findings = Findings(
        arguments.file.name,
        dataset,
        arguments.scale,
        bounds,
        trees,
        star_ratio,
        [*dataset.warnings],
    )
    if arguments.report:
        outputs.write_together({arguments.report: render_page(findings)})
    if arguments.json:
        print(outputs.summary_json(findings), end="")
    else:
        console.print_figures(findings)
        console.print_breaches(findings)
    return 0 if findings.result.check.fair else UNFAIR
