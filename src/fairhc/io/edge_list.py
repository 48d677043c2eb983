"""A graph, from a file that lists its edges."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, triu

from fairhc.errors import FairHCError
from fairhc.io.names import column_key, counted, quoted, tidy
from fairhc.io.tabular.features.candidate import Candidate
from fairhc.io.tabular.formats import Source, read_grids
from fairhc.io.tabular.limits import LARGE
from fairhc.io.tabular.numbers import cell_text, is_number
from fairhc.io.tabular.sheet import Sheet
from fairhc.structure.arrays import Floats, Ints

_LIMITS = LARGE._replace(rows=20_000_000, too_long="Leave out the weakest edges.")
_COMMENT_MARKS = ("#", "%")
_COMMENT_LINES = 100
_ROLES = ("source", "target", "weight")
_UNKNOWN = -1


class EdgeList(NamedTuple):
    """A graph that was read.

    Attributes
    ----------
    graph : scipy.sparse.csr_array of shape (n, n)
        Symmetric, with no loops. It can be passed as `similarity`.
    notes : tuple of str
        What was done about loops, repeated edges and edges in both directions.
    """

    graph: csr_array
    notes: tuple[str, ...]


def read_edges(path: str | os.PathLike[str], nodes: Sequence[object]) -> EdgeList:
    """Read an undirected graph from a table with a row for each edge.

    The columns are `source`, `target` and an optional `weight`. Under other names, or with no
    header, they are taken in that order.

    - Without weights, an edge has weight 1 however often it is listed.
    - With weights, repeats in one direction add up. A pair that is listed in both directions gets
      the mean of the two, so it does not matter whether a file lists each edge once or twice.
    - A loop is left out, since a node's similarity to itself never counts.
    - A node that is not among `nodes` is refused. One that has no edge is kept.

    Parameters
    ----------
    path : str or path
        Text such as CSV, or any other format that `read_dataset` takes.
    nodes : sequence of shape (n,)
        The nodes' IDs, which are compared as text. Node i of the graph is `nodes[i]`.

    Returns
    -------
    EdgeList

    Raises
    ------
    FairHCError
        If a node is unknown or is twice in `nodes`, or a weight is blank, negative or no number.

    Examples
    --------
    >>> from tempfile import NamedTemporaryFile
    >>> with NamedTemporaryFile("w") as file:
    ...     print("source,target,weight", "a,b,2", "b,a,4", sep="\\n", file=file, flush=True)
    ...     edges = read_edges(file.name, ["a", "b", "c"])
    >>> edges.graph.toarray().tolist()
    [[0.0, 3.0, 0.0], [3.0, 0.0, 0.0], [0.0, 0.0, 0.0]]
    """
    numbers = _numbered(nodes)
    sheet = _read_rows(Path(path), numbers)
    source, target, weight = _positions(sheet)
    sources = _ends(sheet, source, numbers)
    targets = _ends(sheet, target, numbers)
    weights = None if weight is None else _weights(sheet, weight)
    graph, notes = _undirected(sources, targets, weights, len(numbers))
    return EdgeList(graph, tuple(sheet.notes + sheet.warnings + notes))


def _numbered(nodes: Sequence[object]) -> dict[str, int]:
    names = [tidy(cell_text(node) if isinstance(node, float) else str(node)) for node in nodes]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise FairHCError(f"Each node needs an ID of its own, but {quoted(repeated)} came twice.")
    return {name: number for number, name in enumerate(names)}


def _read_rows(path: Path, numbers: dict[str, int]) -> Sheet:
    """The edges, with names for their columns. A first row that names no node is the header."""
    grid = next(iter(read_grids(Source(path, "source", limits=_LIMITS))))
    sheet = Sheet(**vars(grid))
    start = 0
    if not sheet.names:
        rows = sheet.rows(range(min(len(sheet), _COMMENT_LINES)))
        top = [[tidy(cell_text(cell)) for cell in row] for row in rows]
        while start < len(top) and _is_comment(top[start], numbers):
            start += 1
        if start < len(top):
            is_header = not any(cell in numbers or is_number(cell) for cell in top[start][:2])
            sheet.names = top[start] if is_header else [""] * len(top[start])
            start += is_header
    if start >= len(sheet) or len(sheet.names) < 2:
        raise FairHCError(f"{path} lists no edges. It needs a row for each: source, target.")
    sheet.keep(np.arange(start, len(sheet)))
    if sheet.widths is not None and (sheet.widths > len(sheet.names)).any():
        place = sheet.place(int((sheet.widths > len(sheet.names)).argmax()))
        raise FairHCError(
            f"{path}, {place}, has more than the first row's {len(sheet.names)} cells."
        )
    return sheet


def _is_comment(row: list[str], numbers: dict[str, int]) -> bool:
    return row[0].startswith(_COMMENT_MARKS) and row[0] not in numbers


def _positions(sheet: Sheet) -> tuple[int, int, int | None]:
    """The columns of the source, the target and any weight."""
    keys = [column_key(name) for name in sheet.names]
    weight = keys.index("weight") if "weight" in keys else None
    if "source" in keys and "target" in keys:
        source = keys.index("source")
        target = keys.index("target")
        used = (source, target, weight)
        if unused := [name for at, name in enumerate(sheet.names) if name and at not in used]:
            cure = " To weigh the edges by one, name it weight." if weight is None else ""
            sheet.notes.append(
                f"These columns of {sheet.path} are not used: {quoted(unused)}.{cure}"
            )
        return source, target, weight
    if len(keys) > 3 or weight in (0, 1):
        raise FairHCError(
            f"{sheet.path} has {len(keys)} columns. Name those to use source, target and weight."
        )
    if any(keys):
        roles = "source and target" if len(keys) == 2 else "source, target and weight"
        sheet.notes.append(f"{quoted(sheet.names)} in {sheet.path} are taken to head {roles}.")
    sheet.names = [own or usual for own, usual in zip(sheet.names, _ROLES, strict=False)]
    return 0, 1, 2 if len(keys) == 3 else None


def _ends(sheet: Sheet, column: int, numbers: dict[str, int]) -> Ints:
    texts, codes = sheet.columns[column].distinct
    names = [tidy(text) for text in texts.to_pylist()]
    ends: Ints = np.array([numbers.get(name, _UNKNOWN) for name in names])[codes]
    unknown = np.flatnonzero(ends == _UNKNOWN)
    if unknown.size:
        row = int(unknown[0])
        raise sheet.cell_error(
            row,
            column,
            f"{names[codes[row]]!r} is not among the nodes. This column has an unknown node in "
            f"{counted(len(unknown), 'row')}. Add such nodes to the table of nodes, or remove "
            "their edges.",
        )
    return ends


def _weights(sheet: Sheet, column: int) -> Floats:
    weights = Candidate(sheet, column).values
    wrong = np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))
    if wrong.size:
        row = int(wrong[0])
        cell = cell_text(sheet.columns[column].cell(row))
        raise sheet.cell_error(row, column, f"a weight must be a number from 0 up, not {cell!r}.")
    return weights


def _undirected(
    sources: Ints, targets: Ints, weights: Floats | None, n: int
) -> tuple[csr_array, list[str]]:
    """The symmetric matrix, and notes on the rows that did not become an edge each."""
    kept = sources != targets
    ends = (sources[kept], targets[kept])
    # SciPy adds up repeated entries.
    is_listed = (csr_array((np.ones(kept.sum()), ends), shape=(n, n)) > 0).astype(np.float64)
    directions = is_listed + is_listed.T
    totals = is_listed if weights is None else csr_array((weights[kept], ends), shape=(n, n))
    graph = csr_array((totals + totals.T).multiply(directions.power(-1)))
    graph.eliminate_zeros()

    notes = []
    if loops := int((~kept).sum()):
        notes.append(f"Left out {counted(loops, 'loop')}, from a node to itself.")
    if repeats := int(kept.sum()) - is_listed.nnz:
        treatment = "An edge counts once." if weights is None else "Their weights were added up."
        notes.append(f"Found {counted(repeats, 'repeat')} of earlier edges. {treatment}")
    if both := triu(directions > 1).nnz:
        treatment = "Each is one edge" + ("." if weights is None else ", with the mean weight.")
        notes.append(f"Found {counted(both, 'pair')} listed in both directions. {treatment}")
    return graph, notes
