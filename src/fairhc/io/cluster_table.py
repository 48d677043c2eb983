"""Each row's cluster, as a CSV file that is safe to open in a spreadsheet."""

import csv
import io
import re

import numpy as np
from numpy.typing import NDArray

from fairhc.io.table import Dataset
from fairhc.structure.hierarchy import Hierarchy

_RUNS_AS_FORMULA = re.compile(r"(?!-[0-9.]+$)\s*[=+\-@＝＋－＠]")


def smallest_clusters(tree: Hierarchy) -> NDArray[np.int64]:
    """Label each leaf by the smallest cluster that holds it, numbered in the order of the tree."""
    parents = tree.parents[: tree.n_leaves]
    _, first_seen, codes = np.unique(parents[tree.leaf_order], True, True)
    labels = np.empty(tree.n_leaves, dtype=np.int64)
    labels[tree.leaf_order] = np.argsort(np.argsort(first_seen))[codes]
    return labels


def cluster_csv(dataset: Dataset, tree: Hierarchy, labels: NDArray[np.int64] | None) -> str:
    """One line for each row. Without flat `labels`, `cluster` repeats `smallest_cluster`."""
    smallest = smallest_clusters(tree)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["row", "id", "group", "cluster", "smallest_cluster", "tree_order"])
    writer.writerows(
        zip(
            dataset.row_numbers.tolist(),
            map(_as_text, dataset.ids),
            map(_as_text, dataset.colors.tolist()),
            (smallest if labels is None else labels).tolist(),
            smallest.tolist(),
            np.argsort(tree.leaf_order).tolist(),
            strict=True,
        )
    )
    content = text.getvalue()
    # Excel garbles letters beyond ASCII unless a byte-order mark says that they are UTF-8.
    return content if content.isascii() else "\ufeff" + content


def _as_text(label: str) -> str:
    """Quotes alone do not stop a spreadsheet from running a formula; an apostrophe does."""
    return "'" + label if _RUNS_AS_FORMULA.match(label) else label
