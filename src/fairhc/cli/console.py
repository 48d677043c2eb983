"""What `cluster` and `check` print."""

import re
import sys
from collections.abc import Iterable, Sequence

import numpy as np

from fairhc.io.names import counted, quoted
from fairhc.io.table import Dataset
from fairhc.measures.bounds import Bounds
from fairhc.measures.fairness import cluster_shares
from fairhc.reports.explorer.findings import Findings
from fairhc.reports.explorer.wording import FIGURES, SCALE_WORDS, percent, verdict

_BREACHES_LISTED = 5


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def in_table_words(message: str) -> str:
    """The library speaks of points and colours, where a table has rows and groups.

    >>> in_table_words("Colour 'colour 1' has 2 points.")
    "Group 'colour 1' has 2 rows."
    """
    words = {"Colour": "Group", "colour": "group", "point": "row"}
    label_or_word = r"""\B'(?:[^'\\]|\\.)*'|"[^"]*"|\b(?:[Cc]olour|point)(?=s?\b)"""
    return re.sub(label_or_word, lambda match: words.get(match[0], match[0]), message)


def print_inputs(dataset: Dataset, scale: str, bounds: Bounds) -> None:
    """Say what is about to be used, before the long work begins."""
    rows = len(dataset.ids)
    dropped = f" ({dataset.dropped_rows:,} dropped)" if dataset.dropped_rows else ""
    print(f"Rows:      {rows:,}{dropped}")
    print(f"Features:  {_printable(', '.join(dataset.feature_names))} ({SCALE_WORDS[scale]})")
    print(f"Groups:    {_printable(' & '.join(dataset.group_columns))}")
    lines = [
        [str(label), f"{int(share * rows):,}", percent(share), f"{percent(low)} to {percent(high)}"]
        for label, share, low, high in zip(*bounds, strict=True)
    ]
    _print_table([["", "rows", "share", "bounds"], *lines])
    for note in dataset.notes:
        print(f"Note: {note}")


def print_figures(findings: Findings) -> None:
    """Each tree's cost, fairness and balance, side by side, and the verdict on the last."""
    print()
    for tree in findings.trees:
        print(f"{tree.name + ':':<11}{_printable(tree.origin)}")
    lines = [[figure.title, *map(figure.of, findings.trees)] for figure in FIGURES]
    lines.insert(0, ["Cost", *(f"{tree.figures['cost']:,.1f}" for tree in findings.trees)])
    if len(findings.trees) > 1:
        lines.insert(0, ["", *(tree.name.lower() for tree in findings.trees)])
    if findings.correlation is not None:
        lines.append(["Correlation with before", "", f"{findings.correlation:.3f}"])
    _print_table(lines)
    print()
    print(verdict(findings.result))


def print_breaches(findings: Findings) -> None:
    """Point at the largest clusters that break a bound."""
    tree, bounds = findings.result.tree, findings.bounds
    mix = cluster_shares(tree, findings.dataset.colors)
    unfair = np.flatnonzero(np.isin(mix.nodes, findings.result.check.unfair_clusters))
    if len(unfair):
        print("The largest:")
    for index in unfair[np.argsort(-mix.sizes[unfair], kind="stable")][:_BREACHES_LISTED]:
        size = int(mix.sizes[index])
        gaps = [
            max(low * size - count, count - high * size)
            for count, low, high in zip(
                mix.counts[index].tolist(), bounds.lower, bounds.upper, strict=True
            )
        ]
        worst = gaps.index(max(gaps))
        ids = [findings.dataset.ids[row] for row in np.sort(tree.leaves(mix.nodes[index]))[:2]]
        print(
            f"  {counted(size, 'row')}, such as {quoted(ids)}: "
            f"{quoted([bounds.labels[worst]])} has {percent(mix.shares[index, worst])}, outside "
            f"{percent(bounds.lower[worst])} to {percent(bounds.upper[worst])}"
        )


def _print_table(lines: Sequence[Sequence[str]]) -> None:
    cells = [[_printable(cell) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for name, *values in cells:
        aligned = (value.rjust(width) for value, width in zip(values, widths[1:], strict=True))
        print("  " + "  ".join([name.ljust(widths[0]), *aligned]))


def _printable(text: str) -> str:
    """Keep a label's control codes from reaching the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
