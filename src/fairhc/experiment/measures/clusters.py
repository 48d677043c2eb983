"""The figures of a tree's shape and fairness."""

from typing import Any

import numpy as np

from fairhc.experiment.storage.batch_files import Sample
from fairhc.experiment.storage.layout import HISTOGRAM_BINS
from fairhc.measures.bounds import Bounds
from fairhc.measures.fairness import check_bounds, cluster_shares
from fairhc.measures.shape import cluster_count, largest_bottom_cluster, relative_balance
from fairhc.structure.hierarchy import Hierarchy


def cluster_figures(tree: Hierarchy, sample: Sample, bounds: Bounds) -> dict[str, Any]:
    found = cluster_shares(tree, sample.codes)
    errors = np.abs(found.shares - found.overall).max(axis=1)
    check = check_bounds(tree, sample.codes.astype(np.int64), bounds)
    rarest = int(np.argmin(found.overall))
    bins = np.minimum(HISTOGRAM_BINS * found.counts[:, rarest] // found.sizes, HISTOGRAM_BINS - 1)
    filled, counts = np.unique(bins, return_counts=True)
    return {
        "clusters": cluster_count(tree),
        "largest_bottom_cluster": largest_bottom_cluster(tree),
        "relative_balance": relative_balance(tree),
        "top_balance": relative_balance(tree, tree.n_leaves / 8),
        "max_share_error": float(errors.max()),
        "mean_share_error": float(errors.mean()),
        "single_color_clusters": int((found.counts.max(axis=1) == found.sizes).sum()),
        "fair": bool(check.fair),
        "unfair_clusters": len(check.unfair_clusters),
        "mixed_nodes": len(check.mixed_nodes),
        "rarest_share": float(found.overall[rarest]),
        "histogram": dict(zip(filled.tolist(), counts.tolist(), strict=True)),
    }
