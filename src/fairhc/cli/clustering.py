"""The work of `fairhc cluster`, from a table to a folder of results."""

import argparse
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import fairhc
from fairhc.cli import console, inputs, outputs
from fairhc.errors import FairHCWarning, InfeasibleBoundsError
from fairhc.io.cluster_table import cluster_csv
from fairhc.io.names import counted
from fairhc.io.newick import to_newick
from fairhc.io.table import Dataset
from fairhc.io.tree_file import npz_bytes
from fairhc.measures.bounds import Bounds
from fairhc.measures.colors import encode_colors
from fairhc.methods import METHODS, apply_method, chosen_settings, starting_tree
from fairhc.reports.explorer.findings import Findings, FlatClusters, measure_trees
from fairhc.reports.explorer.page import render_page
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Operation

FILE_NAMES = ("report.html", "clusters.csv", "tree.nwk", "tree.npz", "summary.json")
_SETTINGS = ("effort", "epsilon", "seed", "c", "h", "k")


def cluster_table(arguments: argparse.Namespace) -> None:
    """Check everything that is quick to check, then cluster, then write all files or none."""
    given = {name: getattr(arguments, name) for name in _SETTINGS}
    settings = chosen_settings(arguments.method, **given)
    targets = [arguments.out / name for name in FILE_NAMES]
    outputs.check_writable(targets, [arguments.file, arguments.tree])
    dataset = inputs.read_table(arguments)
    bounds = inputs.read_bounds(arguments, dataset)
    try:
        bounds.require_feasible()
    except InfeasibleBoundsError as error:
        raise InfeasibleBoundsError(console.in_table_words(str(error))) from None
    start = fairhc.load_tree(arguments.tree, dataset.ids) if arguments.tree else None
    console.print_inputs(dataset, arguments.scale, bounds)
    console.warn(dataset.warnings)

    findings = _cluster(arguments, dataset, bounds, start, settings)
    if arguments.clusters:
        findings.flat = _flat_clusters(findings, arguments.clusters)
    advice = _advice(findings)
    findings.warnings += advice
    _write(findings, targets)

    console.print_figures(findings)
    if flat := findings.flat:
        fairness = "all within bounds" if flat.fair else "not all within bounds"
        print(f"Cut into {counted(flat.count, 'flat cluster')}, {fairness}.")
    console.warn(advice)
    print(f"Wrote {targets[0]}, with {', '.join(FILE_NAMES[1:-1])} and {FILE_NAMES[-1]}.")


def _cluster(
    arguments: argparse.Namespace,
    dataset: Dataset,
    bounds: Bounds,
    start: Hierarchy | None,
    settings: dict[str, Any],
) -> Findings:
    method, linkage = arguments.method, arguments.linkage or "average"
    source = f"{linkage} linkage" if start is None else arguments.tree.name
    log: list[Operation] | None = [] if METHODS[method].logs_operators else None
    cautions = list(dataset.warnings)
    with _relayed_warnings(cautions):
        start = starting_tree(dataset.X, linkage) if start is None else start.canonical()
        tree = apply_method(method, start, dataset.X, dataset.colors, bounds, settings, log)
    is_baseline = linkage == "average" and arguments.tree is None
    baseline = start if is_baseline else fairhc.average_linkage(dataset.X)

    origin = ", ".join([method, *(f"{name} {value:g}" for name, value in settings.items())])
    trees, star_ratio = measure_trees(
        dataset, bounds, baseline, [("Before", source, start), ("After", origin, tree)]
    )
    correlation = fairhc.cluster_size_correlation(start, tree)
    return Findings(
        file_name=arguments.file.name,
        dataset=dataset,
        scale=arguments.scale,
        bounds=bounds,
        trees=trees,
        star_cost_ratio=star_ratio,
        warnings=cautions,
        method=method,
        settings=settings,
        correlation=None if math.isnan(correlation) else correlation,
        operations=log,
    )


@contextmanager
def _relayed_warnings(kept: list[str]) -> Iterator[None]:
    """Show the library's warnings at once and in our own style, and keep them for the report."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", FairHCWarning)
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if not issubclass(category, FairHCWarning):
                show_others(message, category, *place, **more)
            elif (text := console.in_table_words(str(message))) not in kept:
                kept.append(text)
                console.warn([text])

        warnings.showwarning = show
        yield


def _flat_clusters(findings: Findings, requested: int) -> FlatClusters:
    labels = fairhc.cut(findings.result.tree, requested)
    groups, codes = encode_colors(findings.dataset.colors)
    counts = np.zeros((labels.max() + 1, len(groups)), dtype=np.int64)
    np.add.at(counts, (labels, codes), 1)
    fewest, most = findings.bounds.count_limits(counts.sum(axis=1))
    return FlatClusters(requested, labels, bool(((fewest <= counts) & (counts <= most)).all()))


def _advice(findings: Findings) -> list[str]:
    advice = []
    if not findings.result.check.fair:
        advice.append(f"{findings.method} does not guarantee the bounds. --method repair does.")
    if (flat := findings.flat) and flat.count != flat.requested:
        advice.append(
            f"No cut of this tree has exactly {counted(flat.requested, 'cluster')}, so "
            f"clusters.csv has the nearest: {flat.count:,}."
        )
    is_unbalanced_repair = findings.method == "repair" and "epsilon" not in findings.settings
    if flat and is_unbalanced_repair and flat.count == flat.requested:
        sizes = np.bincount(flat.labels)
        if sizes.min() < sizes.mean() / 10:
            advice.append(
                f"The flat clusters range from {sizes.min():,} to {sizes.max():,} rows, as the "
                "tree sets outliers apart first. --epsilon 0.2 gives more even sizes."
            )
    return advice


def _write(findings: Findings, targets: list[Path]) -> None:
    dataset, tree = findings.dataset, findings.result.tree
    contents: list[str | bytes] = [
        render_page(findings),
        cluster_csv(dataset, tree, findings.flat.labels if findings.flat else None),
        to_newick(tree, dataset.ids) + "\n",
        npz_bytes(tree, dataset.ids),
        outputs.summary_json(findings),
    ]
    outputs.write_together(dict(zip(targets, contents, strict=True)))
