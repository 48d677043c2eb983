"""The sentences and figures that the terminal and the page have in common."""

from fractions import Fraction
from typing import NamedTuple

from fairhc.io.names import counted
from fairhc.reports.explorer.findings import MeasuredTree


class Figure(NamedTuple):
    key: str
    title: str
    pattern: str

    def of(self, tree: MeasuredTree) -> str:
        return self.pattern.format(tree.figures[self.key])


FIGURES = (
    Figure("cost_ratio", "Cost ratio", "{:.3f}"),
    Figure("unfair_clusters", "Clusters out of bounds", "{:,}"),
    Figure("mixed_nodes", "Clusters with lone rows", "{:,}"),
    Figure("max_share_error", "Worst share error", "{:.3f}"),
    Figure("clusters", "Clusters", "{:,}"),
    Figure("largest_bottom_cluster", "Largest bottom cluster", "{:,}"),
    Figure("relative_balance", "Relative balance", "{:.3f}"),
)

SCALE_WORDS = {"none": "unscaled", "standard": "standardised", "range": "scaled from 0 to 1"}


def percent(share: float | Fraction) -> str:
    """A share, with more digits when it is small.

    >>> percent(0.25), percent(0.0002)
    ('25.0%', '0.020%')
    """
    return f"{float(share):.{1 + (0 < share < 0.01) + (0 < share < 0.001)}%}"


def verdict(tree: MeasuredTree) -> str:
    """Whether a tree is fair, and if not, why."""
    total, unfair = tree.figures["clusters"], tree.figures["unfair_clusters"]
    if tree.check.fair and total == 1:
        return "Fair, but only because all rows stay in one cluster."
    if tree.check.fair:
        return f"Fair: all {total:,} clusters keep every group within its bounds."
    faults = []
    if unfair:
        verb = "breaks" if unfair == 1 else "break"
        faults.append(f"{unfair:,} of {counted(total, 'cluster')} {verb} the bounds")
    if mixed := tree.figures["mixed_nodes"]:
        faults.append(f"lone rows are split off from {counted(mixed, 'cluster')}")
    return f"Not fair: {', and '.join(faults)}."
