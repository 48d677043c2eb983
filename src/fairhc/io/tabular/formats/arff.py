"""Weka's and OpenML's ARFF: declarations, then comma-separated rows.

SciPy's reader refuses text attributes and letters beyond ASCII, and names no line in its errors.
"""

import re
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from fairhc.errors import FairHCError
from fairhc.io.tabular.column import Column, Kind
from fairhc.io.tabular.formats.splitting import Dialect, split_text
from fairhc.io.tabular.grid import Grid
from fairhc.io.tabular.limits import Limits

_START = re.compile(rb"(?:\s|%.*\n)*+@relation\s", re.IGNORECASE)
_DATA = re.compile(rb"^[ \t]*@data\b.*\n?", re.IGNORECASE | re.MULTILINE)
_ATTRIBUTE = re.compile(
    r"""^[ \t]*@attribute\s+(?:(['"])((?:\\.|.)*?)\1|([^\s{]+))\s*(\{|\w+)""",
    re.IGNORECASE | re.MULTILINE,
)
_KINDS: dict[str, Kind] = {"{": "category", "date": "date"}


def is_arff(text: bytes) -> bool:
    return _START.match(text) is not None


def read_arff(text: bytes, path: Path, limits: Limits) -> Grid:
    data = _DATA.search(text)
    if data is None:
        raise FairHCError(f"{path} is an ARFF file with no @data line. Copy or export it again.")
    head, body = text[: data.end()].decode(), text[data.end() :]
    attributes = _ATTRIBUTE.findall(head)
    if b"%" in body:
        body = re.sub(rb"(?m)^[ \t]*%.*", b"", body)
    if body.lstrip().startswith(b"{") or any(kind == "relational" for *_, kind in attributes):
        raise FairHCError(f"{path} is a sparse or relational ARFF file. Export it as CSV.")

    opening = re.search(rb"""(?:\A|[,\n]) *(['"])""", body) if b'"' in body else None
    dialect = Dialect(",", True, opening[1].decode() if opening else "'", "\\")
    grid = split_text(body, path, dialect, limits, line=head.count("\n") + 1)
    assert grid.widths is not None
    for row in np.flatnonzero(grid.widths != len(attributes))[:1]:
        raise FairHCError(
            f"{path}, line {grid.lines[row]}: there are {grid.widths[row]} values for "
            f"{len(attributes)} attributes. Give one for each, with ? for a missing one."
        )
    grid.names = [re.sub(r"\\(.)", r"\1", quoted or bare) for _, quoted, bare, _ in attributes]
    grid.columns = [
        Column(pc.if_else(pc.equal(column.cells, "?"), "", column.cells), _KINDS.get(kind.lower()))
        for column, (*_, kind) in zip(grid.columns, attributes, strict=False)
    ]
    return grid
