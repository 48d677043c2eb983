"""The data that the page's script reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairhc.algorithms.cut import cut
from fairhc.measures.colors import encode_colors
from fairhc.plots.layout import starts_ordered_by
from fairhc.plots.palette import SHARE_STOPS
from fairhc.reports.explorer.findings import Findings, MeasuredTree
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

MAX_FEATURES_SHOWN = 20
_CUT_SIZES = (*range(2, 13), 16, 20, 30)


def shown_features(findings: Findings) -> list[int]:
    """The features that weigh most in the distance, in the table's order."""
    weights = findings.dataset.X.var(axis=0).round(9)
    return sorted(np.argsort(-weights, kind="stable")[:MAX_FEATURES_SHOWN].tolist())


def build_payload(findings: Findings) -> dict[str, Any]:
    """The table, the trees and a range of cuts, as plain lists."""
    key = _main_direction(findings.dataset.X)
    laid_out = [_lay_out(each, key) for each in findings.trees]
    cuts = _cuts(findings, laid_out[-1][1])
    return {
        "table": _table(findings),
        "trees": [stored for stored, _ in laid_out],
        "firstGroup": findings.bounds.shares.index(min(findings.bounds.shares)),
        "cuts": cuts,
        "firstCut": _first_cut(findings, cuts, laid_out[-1][0]["size"]),
    }


def _table(findings: Findings) -> dict[str, Any]:
    dataset = findings.dataset
    groups = [
        {
            "label": str(label),
            "share": float(share),
            "lower": float(lower),
            "upper": float(upper),
            # As text, because JSON numbers lose digits in a browser.
            "exactBounds": [[str(b.numerator), str(b.denominator)] for b in (lower, upper)],
        }
        for label, share, lower, upper in zip(*findings.bounds, strict=True)
    ]
    return {
        "groups": groups,
        "groupOf": encode_colors(dataset.colors)[1].tolist(),
        "ids": dataset.ids,
        "idName": dataset.id_column or "row numbers",
        "features": [
            {"name": dataset.feature_names[i], "values": _compact(dataset.unscaled[:, i])}
            for i in shown_features(findings)
        ],
        "shareStops": SHARE_STOPS,
    }


def _compact(values: NDArray[np.float64]) -> list[float]:
    """Whole numbers without ".0", and others to more digits than the page shows."""
    return [
        int(value) if value.is_integer() and abs(value) < 1e15 else float(f"{value:.9g}")
        for value in values.tolist()
    ]


def _main_direction(X: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each row's place along the first principal axis, by power iteration."""
    centred = X - X.mean(axis=0)
    centred /= np.abs(centred).max() or 1.0
    places = centred[:, centred.var(axis=0).round(12).argmax()]
    for _ in range(10):
        places = centred @ (places @ centred)
        places /= np.abs(places).max() or 1.0
    return places


def _lay_out(measured: MeasuredTree, key: NDArray[np.float64]) -> tuple[dict[str, Any], Ints]:
    """A tree's clusters in depth-first order, and each node's number in it (-1 for a row)."""
    tree = measured.tree
    starts = starts_ordered_by(tree, key)
    nodes = tree.clusters[np.lexsort((-tree.sizes[tree.clusters], starts[tree.clusters]))]
    numbers = np.full(tree.n_nodes, -1)
    numbers[nodes] = np.arange(len(nodes))
    stored = {
        "name": measured.name,
        "title": f"{measured.name}: {measured.origin}",
        "order": np.argsort(starts[: tree.n_leaves]).tolist(),
        "start": starts[nodes].tolist(),
        "size": tree.sizes[nodes].tolist(),
        "unfair": numbers[measured.check.unfair_clusters].tolist(),
    }
    return stored, numbers


def _cuts(findings: Findings, numbers: Ints) -> list[list[int]]:
    """For each cut, the cluster that each label stands for."""
    tree = findings.result.tree
    labellings = [cut(tree, count) for count in _CUT_SIZES]
    if findings.flat:
        labellings.append(findings.flat.labels)
    by_count = {int(labels.max()) + 1: labels for labels in labellings}
    if set(by_count) == {1}:
        return []
    return [numbers[_nodes_of(tree, by_count[count])].tolist() for count in sorted(by_count)]


def _first_cut(findings: Findings, cuts: list[list[int]], sizes: list[int]) -> int:
    """The cut asked for, or else the first that does more than shed a few outliers."""
    for index, clusters in enumerate(cuts):
        if findings.flat:
            if len(clusters) == findings.flat.count:
                return index
        elif max(sizes[cluster] for cluster in clusters) <= 0.4 * sizes[0]:
            return index
    return len(cuts) - 1


def _nodes_of(tree: Hierarchy, labels: Ints) -> Ints:
    """A node of a canonical tree is known by its first leaf and its size."""
    _, first_leaves, sizes = np.unique(labels, return_index=True, return_counts=True)
    keys = tree.sizes * tree.n_leaves + tree.first_leaves
    order = np.argsort(keys)
    return order[np.searchsorted(keys[order], sizes * tree.n_leaves + first_leaves)]
