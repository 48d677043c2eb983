"""Each row's cluster, as a CSV file that joins back to the table and is safe in a spreadsheet."""

import codecs
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.io.names import counted
from fairhc.io.table import Dataset
from fairhc.structure.arrays import Flags, Ints
from fairhc.structure.hierarchy import Hierarchy

# Whole numbers, flags or the user's text. What was not measured is None, and stays empty.
Cells: TypeAlias = Ints | Flags | pa.Array | None

# A spreadsheet takes a cell for a formula if it begins with one of these signs, of usual or full
# width, even after spaces or control codes.
_BEGINS_LIKE_FORMULA = r"^[\s\pZ\pC]*[=+\-@＝＋－＠]"
# A sign before nothing but digits computes nothing: -7, +15550100000 or +44 20 7946 0000.
_SIGNED_DIGITS = r"^ *[+-][0-9.][0-9. ]*$"
_NEEDS_QUOTES = r'[,"\r\n]'


def smallest_clusters(tree: Hierarchy) -> Ints:
    """Label each leaf by the smallest cluster that holds it, numbered in the order of the tree."""
    n = tree.n_leaves
    first_seen = np.full(tree.n_nodes, n)
    np.minimum.at(first_seen, tree.parents[:n], tree.starts[:n])
    places = first_seen[tree.parents[:n]]
    return (np.cumsum(np.bincount(places) > 0) - 1)[places]


def cluster_csv(dataset: Dataset, tree: Hierarchy, labels: Ints | None, **more: Cells) -> bytes:
    """One line for each row. Without flat `labels`, `cluster` repeats `smallest_cluster`."""
    smallest = smallest_clusters(tree)
    columns: dict[str, Cells] = {
        "cluster": smallest if labels is None else labels,
        "smallest_cluster": smallest,
        "tree_order": tree.starts[: tree.n_leaves],
    }
    return rows_csv(dataset, columns | more)


def rows_csv(dataset: Dataset, more: Mapping[str, Cells], rows: Ints | None = None) -> bytes:
    """The number, ID and group of the `rows`, or of all, and `more` columns for those rows."""
    columns = {
        "row": dataset.row_numbers,
        "id": dataset.id_cells,
        "group": dataset.groups.to_arrow(),
    }
    if rows is not None:
        columns = {name: column.take(rows) for name, column in columns.items()}
    return columns_csv({**columns, **more})


def columns_csv(columns: Mapping[str, Cells]) -> bytes:
    """A CSV file in UTF-8. Arrow's own writer would put quotes around all text."""
    lines = pc.binary_join_element_wise(*map(_cells, columns.values()), _text(","))
    content = ",".join(columns).encode() + b"\n"
    if len(lines):
        all_lines = pa.LargeListArray.from_arrays([0, len(lines)], lines)
        body = pc.binary_join(all_lines, _text("\n"))[0]
        content = b"".join([content, body.as_buffer(), b"\n"])
    # Excel garbles letters beyond ASCII unless a byte-order mark says that they are UTF-8.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def guarded(cells: pa.Array) -> pa.Array:
    """The cells, with an apostrophe before each that a spreadsheet would run. Quotes would not do.

    >>> guarded(pa.array(["=a", "-A7", "+15550100000", " a  b"])).to_pylist()
    ["'=a", "'-A7", '+15550100000', ' a  b']
    """
    cells = cells.cast(pa.large_string())
    runs = _would_run(cells)
    marked = pc.binary_join_element_wise(_text("'"), cells.filter(runs), _text(""))
    return pc.replace_with_mask(cells, runs, marked)


def spreadsheet_cell(label: str) -> str:
    """One label as it stands in a CSV file: guarded, and in quotes if it needs them."""
    return str(_cells(pa.array([label]))[0].as_py())


def guarded_ids_note(dataset: Dataset) -> str | None:
    """What to tell the user if some IDs are not written as they came."""
    if dataset.id_column is None:
        return None
    count = _would_run(dataset.id_cells).true_count
    if not count:
        return None
    return (
        f"In the CSV files, {counted(count, 'ID')} got an apostrophe in front, without which a "
        "spreadsheet would run it as a formula. Take that off to join on id, or join on row."
    )


def _would_run(cells: pa.Array) -> pa.BooleanArray:
    return pc.and_not(
        pc.match_substring_regex(cells, _BEGINS_LIKE_FORMULA),
        pc.match_substring_regex(cells, _SIGNED_DIGITS),
    ).fill_null(False)


def _cells(column: Cells) -> pa.Array | pa.Scalar:
    """A column as it stands in the file."""
    if column is None:
        return _text("")
    if isinstance(column, np.ndarray):
        return pa.array(column.astype(np.int64)).cast(pa.large_string())
    if isinstance(column, pa.DictionaryArray):
        return _cells(column.dictionary).take(column.indices)
    cells = guarded(column)
    needs_quotes = pc.match_substring_regex(cells, _NEEDS_QUOTES).fill_null(False)
    doubled = pc.replace_substring(cells.filter(needs_quotes), '"', '""')
    in_quotes = pc.binary_join_element_wise(_text('"'), doubled, _text('"'), _text(""))
    return pc.replace_with_mask(cells, needs_quotes, in_quotes)


def _text(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())
