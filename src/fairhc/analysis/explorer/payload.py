"""The data that the page's script reads."""

from typing import Any

import numpy as np

from fairhc.analysis import wording
from fairhc.analysis.explorer import selection
from fairhc.analysis.explorer.histograms import share_histograms
from fairhc.analysis.explorer.projection import Axis, principal_axes
from fairhc.analysis.moves import cluster_name
from fairhc.analysis.record import Analysis
from fairhc.analysis.tree_figures import MeasuredTree
from fairhc.io.tabular.variables import Category, Variable
from fairhc.plots.palette import SHARE_STOPS
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.orders import starts_ordered_by

_CUT_SIZES = (*range(2, 13), 16, 20, 30)
_PICTURE_ROWS = 4_000
# A sampled page offers no cut of more clusters.
_MOST_IN_SAMPLED_CUT = 500


def build_payload(analysis: Analysis) -> dict[str, Any]:
    """The table, the trees and a range of cuts, as plain lists."""
    dataset, columns = analysis.dataset, selection.shown_columns(analysis)
    rows = selection.shown_rows(dataset, columns, len(analysis.trees))
    pictured = selection.random_rows(len(rows), _PICTURE_ROWS)
    axes = principal_axes(dataset, rows[pictured])
    cuts = _cuts(analysis)
    if len(rows) < analysis.rows:
        cuts = [nodes for nodes in cuts if len(nodes) <= _MOST_IN_SAMPLED_CUT]

    # The order matters most between two trees, and takes long to find for a large one.
    is_alone_and_large = len(analysis.trees) == 1 and len(rows) < analysis.rows
    key = None if is_alone_and_large else _order_key(analysis, axes)
    laid_out = [
        _lay_out(analysis, each, key, rows, cuts if each is analysis.result else [])
        for each in analysis.trees
    ]
    # The starting tree's clusters between which rows moved, as far as the page holds them.
    tops = enumerate(laid_out[0][1][analysis.moves.nodes_before].tolist() if analysis.moves else [])
    shares = [share for attribute in analysis.attributes for share in attribute.bounds.shares]
    return {
        "table": _table(analysis, columns, rows),
        "trees": [stored for stored, _ in laid_out],
        "firstGroup": shares.index(min(shares)),
        "cuts": [laid_out[-1][1][nodes].tolist() for nodes in cuts],
        "firstCut": _first_cut(analysis, cuts),
        "topClusters": [{"cluster": n, "label": cluster_name(at)} for at, n in tops if n >= 0],
        "segments": _segments(analysis, rows, pictured, axes),
    }


def _table(analysis: Analysis, columns: list[Variable], rows: Ints) -> dict[str, Any]:
    dataset, names = analysis.dataset, iter(wording.group_names(analysis))
    groups = [
        {
            "label": next(names),
            "attribute": at,
            "code": code,
            "share": float(share),
            "lower": float(lower),
            "upper": float(upper),
            # As text, because JSON numbers lose digits in a browser.
            "exactBounds": [[str(b.numerator), str(b.denominator)] for b in (lower, upper)],
        }
        for at, attribute in enumerate(analysis.attributes)
        for code, (_, share, lower, upper) in enumerate(zip(*attribute.bounds, strict=True))
    ]
    return {
        "groups": groups,
        "attributes": [
            {"name": name, "codes": codes[rows].tolist()} for name, codes, _ in analysis.attributes
        ],
        "roundBounds": analysis.round_bounds,
        "isSample": len(rows) < analysis.rows,
        "ids": dataset.id_cells.take(rows).to_pylist(),
        "idName": dataset.id_column or "row numbers",
        "features": [_feature(column, rows) for column in columns],
        "shareStops": SHARE_STOPS,
    }


def _feature(column: Variable, rows: Ints) -> dict[str, Any]:
    if not isinstance(column, Category):
        values = selection.values_of(column, rows)
        return {"name": column.name, "values": values, "isDate": bool(column.dates)}
    shown = column.take(rows)
    return {"name": shown.name, "levels": shown.levels, "values": shown.codes.tolist()}


def _order_key(analysis: Analysis, axes: list[Axis]) -> Floats:
    """Trees are ordered along the first principal axis, or else as the first one is."""
    if not axes:
        return analysis.trees[0].tree.starts[: analysis.rows].astype(np.float64)
    places: Floats = np.einsum("ij,j->i", analysis.dataset.X, axes[0].direction)
    return places - places.mean()


def _lay_out(
    analysis: Analysis, measured: MeasuredTree, key: Floats | None, rows: Ints, cuts: list[Ints]
) -> tuple[dict[str, Any], Ints]:
    """A tree's clusters in depth-first order, and each node's number in it (-1 for a row)."""
    tree, is_sample = measured.tree, len(rows) < analysis.rows
    nodes, starts = tree.clusters, tree.starts if key is None else starts_ordered_by(tree, key)
    if is_sample:
        n_groups = sum(mix.counts.shape[1] for mix in measured.mixes)
        opened = selection.opened_clusters(tree, np.concatenate([[tree.root], *cuts]), n_groups)
        nodes = nodes[opened[tree.parents[nodes]] | (nodes == tree.root)]
    nodes = nodes[np.lexsort((-tree.sizes[nodes], starts[nodes]))]
    numbers = np.full(tree.n_nodes, -1)
    numbers[nodes] = np.arange(len(nodes))
    order, unfair = np.argsort(starts[rows]), numbers[measured.check.unfair_clusters]
    stored = {
        "name": measured.name,
        "title": f"{measured.name}: {measured.origin}",
        "order": order.tolist(),
        "start": starts[nodes].tolist(),
        "size": tree.sizes[nodes].tolist(),
        "unfair": unfair[unfair >= 0].tolist(),
        "histograms": list(share_histograms(measured, analysis.attributes)),
    }
    if is_sample:
        at = np.searchsorted(tree.clusters, nodes)
        is_closed = ~opened[nodes] & (tree.arities[nodes] < tree.sizes[nodes])
        stored["places"] = starts[rows[order]].tolist()
        stored["counts"] = [each for mix in measured.mixes for each in mix.counts[at].T.tolist()]
        stored["closed"] = np.flatnonzero(is_closed).tolist()
    return stored, numbers


def _cuts(analysis: Analysis) -> list[Ints]:
    """For each cut, from few clusters to many, the node that each label stands for."""
    tree = analysis.result.tree
    if analysis.segments:
        tightest = [nodes for nodes in analysis.segments.price.cuts.values() if len(nodes) > 1]
        cuts = [nodes[np.argsort(tree.first_leaves[nodes])] for nodes in tightest]
    else:
        cuts = [_nodes_of(tree, analysis.cut(count)) for count in _CUT_SIZES]
    if analysis.flat:
        cuts.append(_nodes_of(tree, analysis.flat.labels))
    by_count = {len(nodes): nodes for nodes in cuts}
    return [] if set(by_count) == {1} else [by_count[count] for count in sorted(by_count)]


def _first_cut(analysis: Analysis, cuts: list[Ints]) -> int:
    """The cut asked for, or else the first that does more than shed a few outliers."""
    for index, nodes in enumerate(cuts):
        is_even = analysis.result.tree.sizes[nodes].max() <= 0.4 * analysis.rows
        if len(nodes) == analysis.flat.count if analysis.flat else is_even:
            return index
    return len(cuts) - 1


def _nodes_of(tree: Hierarchy, labels: Ints) -> Ints:
    """A node of a canonical tree is known by its size and its first leaf, and sorted by them."""
    n, sizes = tree.n_leaves, np.bincount(labels)
    first_leaves = np.full(len(sizes), n)
    np.minimum.at(first_leaves, labels, np.arange(n))
    return np.searchsorted(tree.sizes * n + tree.first_leaves, sizes * n + first_leaves)


def _segments(
    analysis: Analysis, rows: Ints, pictured: Ints, axes: list[Axis]
) -> dict[str, Any] | None:
    """The rows of the scatter plot, and the curve of the price."""
    if not analysis.segments or not analysis.flat:
        return None
    curve = analysis.segments.price.curve
    return {
        "count": analysis.flat.count,
        "rows": pictured.tolist(),
        "labels": analysis.flat.labels[rows[pictured]].tolist(),
        "axes": [{"title": a.title, "share": round(a.share, 4), "values": a.places} for a in axes],
        "curve": [each._asdict() | {"price": wording.points(each)} for each in curve],
    }
