"""Each row's cluster, as a CSV file that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

import numpy as np

from fairhc.io.table import Dataset
from fairhc.structure.arrays import Ints
from fairhc.structure.hierarchy import Hierarchy

_FORMULA_SIGN = re.compile(r"[=+\-@＝＋－＠]")
_RUNS_AS_FORMULA = re.compile(rf"(?!-[0-9.]+$)\s*{_FORMULA_SIGN.pattern}")
_ROWS_AT_ONCE = 100_000


def smallest_clusters(tree: Hierarchy) -> Ints:
    """Label each leaf by the smallest cluster that holds it, numbered in the order of the tree."""
    n = tree.n_leaves
    first_seen = np.full(tree.n_nodes, n)
    np.minimum.at(first_seen, tree.parents[:n], tree.starts[:n])
    places = first_seen[tree.parents[:n]]
    return (np.cumsum(np.bincount(places) > 0) - 1)[places]


def cluster_csv(dataset: Dataset, tree: Hierarchy, labels: Ints | None) -> str:
    """One line for each row. Without flat `labels`, `cluster` repeats `smallest_cluster`."""
    smallest = smallest_clusters(tree)
    columns: dict[str, Ints | Sequence[str]] = {
        "row": dataset.row_numbers,
        "id": dataset.ids,
        "group": np.array(dataset.groups.levels, dtype=object)[dataset.groups.codes].tolist(),
        "cluster": smallest if labels is None else labels,
        "smallest_cluster": smallest,
        "tree_order": tree.starts[: tree.n_leaves],
    }
    return spreadsheet_csv(columns)


def spreadsheet_csv(columns: Mapping[str, Ints | Sequence[str]]) -> str:
    """Columns of whole numbers or of the user's text, under their names."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for first in range(0, max(map(len, columns.values())), _ROWS_AT_ONCE):
        parts = [_cells(column[first : first + _ROWS_AT_ONCE]) for column in columns.values()]
        writer.writerows(zip(*parts, strict=True))
    content = text.getvalue()
    # Excel garbles letters beyond ASCII unless a byte-order mark says that they are UTF-8.
    return content if content.isascii() else "\ufeff" + content


def _cells(column: Ints | Sequence[str]) -> Sequence[object]:
    """Quotes alone do not stop a spreadsheet from running a formula; an apostrophe does."""
    if isinstance(column, np.ndarray):
        return column.tolist()
    if not _FORMULA_SIGN.search("".join(column)):
        return column
    return ["'" + label if _RUNS_AS_FORMULA.match(label) else label for label in column]
