"""Weka's and OpenML's ARFF: declarations, then comma-separated rows.

SciPy's reader refuses text attributes and letters beyond ASCII, and names no line in its errors.
"""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from fairhc.errors import FairHCError
from fairhc.io.tabular.column import Column, Kind
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.formats.splitting import Dialect, split_text, without_leading_spaces
from fairhc.io.tabular.grid import Grid

_DIALECT = Dialect(separator=",", quote="'", inner_quote=r"\'")
_GAP = "?"
# A nominal attribute's type is a list of its values, in braces.
_KINDS: dict[str, Kind] = {"{": "category", "date": "date"}

_START = re.compile(rb"(?:\s|%.*\n)*+@relation\s", re.IGNORECASE)
_DATA_LINE = re.compile(rb"^[ \t]*@data\b.*\n?", re.IGNORECASE | re.MULTILINE)
_COMMENT_LINE = re.compile(rb"^[ \t]*%.*", re.MULTILINE)
_ATTRIBUTE = re.compile(
    r"""^[ \t]*@attribute\s+
    (?: (?P<quote>['"]) (?P<quoted_name>(?:\\.|.)*?) (?P=quote) | (?P<name>[^\s{]+) )
    \s* (?P<type>\{|\w+)""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
# Weka parts values at commas and at spaces, and % starts a comment. The lookahead finds gaps.
_WEKA_VALUE = re.compile(rf"%.*|({_QUOTED}|[^\s,%]+|(?<=,)(?=\s*(?:,|$)))")
# Other writers leave spaces and % unquoted, so that only commas part their values.
_LOOSE_VALUE = re.compile(rf"(?:^|,)\s*({_QUOTED}|(?:(?!\s%)[^,])*)(?:\s+%.*)?")
# A value that reads the same in ARFF and in CSV.
_PLAIN_VALUE = r""" *+(?:'[^'\\\n]*+'|[^\s,'"%{\\]++)"""
# A row may end with its weight, as in {0.5}.
_WEIGHT = re.compile(r"[,\s]\s*\{\s*([\d.eE+-]+)\s*\}\s*(?:%.*)?$")


class _Attribute(NamedTuple):
    name: str
    type: str


def is_arff(text: bytes) -> bool:
    return _START.match(text) is not None


def read_arff(text: bytes, source: Source) -> Grid:
    path = source.path
    data_line = _DATA_LINE.search(text)
    if data_line is None:
        raise FairHCError(f"{path} is an ARFF file with no @data line. Copy or export it again.")
    head = text[: data_line.end()].decode()
    body = text[data_line.end() :]
    if b"%" in body:
        body = _COMMENT_LINE.sub(b"", body)
    attributes = _attributes(head)
    if not attributes:
        raise FairHCError(f"{path} is an ARFF file with no @attribute. Copy or export it again.")
    if body.lstrip().startswith(b"{") or any(each.type == "relational" for each in attributes):
        raise FairHCError(f"{path} is a sparse or relational ARFF file. Export it as CSV.")

    width = len(attributes)
    body, has_weights = _as_csv(body, width)
    grid = split_text(body, source, _DIALECT, width, first_line=head.count("\n") + 1)
    _check_widths(grid, width)
    if has_weights:
        grid.notes.append("The file gives its rows weights, which are ignored: each counts once.")
    grid.names = [attribute.name for attribute in attributes]
    grid.columns = [
        Column(pc.if_else(pc.equal(column.cells, _GAP), "", column.cells), _KINDS.get(each.type))
        for column, each in zip(grid.columns, attributes, strict=False)
    ]
    return grid


def _attributes(head: str) -> list[_Attribute]:
    attributes = []
    for found in _ATTRIBUTE.finditer(head):
        name = re.sub(r"\\(.)", r"\1", found["name"] or found["quoted_name"])
        attributes.append(_Attribute(name, found["type"].lower()))
    return attributes


def _check_widths(grid: Grid, width: int) -> None:
    assert grid.widths is not None
    ragged = np.flatnonzero(grid.widths != width)
    if ragged.size:
        row = ragged[0]
        raise FairHCError(
            f"{grid.path}, line {grid.lines[row]}: there are {grid.widths[row]} values for "
            f"{width} attributes. Give one for each, with ? for a missing one."
        )


def _as_csv(body: bytes, width: int) -> tuple[bytes, bool]:
    """The rows with commas, single quotes and nothing else, and whether any had a weight."""
    if not re.search(rb"""[ \t'"%{]""", body):
        return body, False
    weights = set()

    def rewrite(found: re.Match[str]) -> str:
        row = found[0]
        if weight := _WEIGHT.search(row):
            weights.add(weight[1])
            row = row[: weight.start()]
        return ",".join(_single_quoted(value.strip()) for value in _values(row, width))

    unusual_row = rf"(?m)^(?!{_PLAIN_VALUE}(?:,{_PLAIN_VALUE}){{{width - 1}}}$).+"
    body = re.sub(unusual_row, rewrite, body.decode()).encode()
    if body.startswith(b" ") or b", " in body or b"\n " in body:
        body = without_leading_spaces(body, _DIALECT)
    return body, bool(weights - {"1", "1.0"})


def _values(row: str, width: int) -> list[str]:
    """A row's values, by the first way of reading it that gives one for each attribute."""
    as_weka = [found[1] for found in _WEKA_VALUE.finditer(row) if found[1] is not None]
    without_gaps = [value for value in as_weka if value]
    for values in (as_weka, _LOOSE_VALUE.findall(row), without_gaps):
        if len(values) == width:
            return values
    return as_weka


def _single_quoted(value: str) -> str:
    """A quoted value without ARFF's escapes, in which a line end or tab becomes a space."""
    if not re.fullmatch(_QUOTED, value):
        return value
    text = re.sub(r"\\(.)", lambda escape: " " if escape[1] in "nrt" else escape[1], value[1:-1])
    return "'" + text.replace("'", "''") + "'"
