"""The figures of flat clusters: of a tree's tightest cuts, and of k-means beside them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairhc.algorithms.cut import labels_of, tightest_cuts
from fairhc.experiment.storage.batch_files import Sample
from fairhc.measures.bounds import Bounds
from fairhc.measures.squares import sum_of_squares
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy


def cut_figures(
    tree: Hierarchy, sample: Sample, counts: Sequence[int], bounds: Bounds
) -> dict[int, dict[str, Any]]:
    """For those of the counts that a cut of the tree can have, the tightest cut."""
    cuts = tightest_cuts(tree, sample.X, max(counts))
    return {
        count: {
            **flat_figures(labels_of(tree, cuts[count]), sample, bounds),
            "nodes": cuts[count].tolist(),
        }
        for count in counts
        if count in cuts
    }


def flat_figures(labels: Ints, sample: Sample, bounds: Bounds) -> dict[str, Any]:
    n_colors = len(bounds.labels)
    cells = labels.astype(np.int64) * n_colors + sample.codes
    mixes = np.bincount(cells, minlength=(int(labels.max()) + 1) * n_colors).reshape(-1, n_colors)
    sizes = mixes.sum(axis=1)
    return {
        "sum_of_squares": sum_of_squares(sample.X, labels),
        "smallest": int(sizes[sizes > 0].min()),
        "largest": int(sizes.max()),
        "fair": bool(bounds.admit(mixes).all()),
    }
