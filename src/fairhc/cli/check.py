"""`fairhc check`: measure a tree that was made elsewhere."""

import argparse

import fairhc
from fairhc.analysis.explorer.page import render_page
from fairhc.analysis.record import Analysis
from fairhc.analysis.summary import summary_json
from fairhc.analysis.tree_figures import add_costs, has_cost, measure_tree
from fairhc.cli import console, inputs, outputs, printout

UNFAIR = 1


def run(arguments: argparse.Namespace) -> int:
    if report := arguments.report:
        outputs.check_writable(report.parent, [report.name], arguments.file, arguments.tree)
    with console.stage("Reading the table and the tree"):
        dataset = inputs.read_table(arguments, need_features=False, large=True)
        attributes = inputs.read_attributes(arguments, dataset)
        tree = fairhc.load_tree(arguments.tree, dataset.ids)
    if not arguments.json:
        printout.print_inputs(dataset, attributes)
    console.warn(dataset.warnings)

    trees = [measure_tree("Tree", arguments.tree.name, tree, attributes)]
    analysis = Analysis(arguments.file.name, dataset, attributes, [*dataset.warnings], trees=trees)
    if has_cost(dataset.X):
        analysis.cost_scale = add_costs(trees, dataset.X, fairhc.average_linkage(dataset.X))
    if report:
        outputs.write_together({report: render_page(analysis)})
    if arguments.json:
        print(summary_json(analysis), end="")
    else:
        printout.print_figures(analysis)
        printout.print_breaches(analysis)
    return 0 if analysis.result.check.fair else UNFAIR
