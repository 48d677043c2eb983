"""What `fairhc assign` prints once the rows are placed."""

import textwrap
from typing import Any

from fairhc.analysis.batches.assignment import Assignment
from fairhc.analysis.batches.summary import BATCH
from fairhc.analysis.wording import percent
from fairhc.cli import console
from fairhc.io.names import counted, printable, quoted
from fairhc.io.table import Dataset
from fairhc.io.tabular.dates import date_text
from fairhc.structure.arrays import Flags

_CLUSTERS_LISTED = 30
_COLUMNS_LISTED = 3
_GROUPS_LISTED = 5
_IDS_LISTED = 5

Summary = dict[str, Any]


def print_assignment(assignment: Assignment, summary: Summary) -> None:
    print()
    _print_clusters(summary)
    print()
    _print_drift(summary, assignment.dataset)
    print()
    for line in _changes(assignment, summary) + _placed_away(summary) + _verdict(summary):
        print(textwrap.fill(line, console.width(), break_on_hyphens=False, break_long_words=False))
    if assignment.replaces_earlier_rows:
        print("A batch that starts from the new folder will count this one's rows only.")


def _print_clusters(summary: Summary) -> None:
    """Each cluster's rows and mix. The mix is that of the rows that the verdict is about."""
    with_earlier = summary["judged_over"] != BATCH
    groups = [(each["attribute"], each["label"]) for each in summary["groups"]]
    if len(groups) > _GROUPS_LISTED:
        groups = []
    heading = ["cluster", "rows", "share", "fitted"]
    if with_earlier:
        heading.append("with earlier")
    heading += [*(label for _, label in groups), "fair", "largest drift"]

    lines = [heading]
    for each in summary["clusters"][:_CLUSTERS_LISTED]:
        size = each["rows"]
        line = [str(each["cluster"]), f"{size:,}"]
        line += [percent(each["share"]), percent(each["fitted_share"])]
        tables = [each["groups"]]
        if with_earlier:
            size += each["earlier_rows"]
            tables.append(each["earlier_groups"])
            line.append(f"{size:,}")
        if size:
            counts = (sum(table[name][label] for table in tables) for name, label in groups)
            line += [percent(count / size) for count in counts]
            line.append("yes" if each["fair"] else "no")
        if each["rows"]:
            line.append(f"{each['drift']:.2f} in {each['drift_column']}")
        lines.append(line + [""] * (len(heading) - len(line)))
    console.print_table(lines)
    unlisted = len(summary["clusters"]) - _CLUSTERS_LISTED
    if unlisted > 0:
        print(f"  ... and {unlisted:,} more.")


def _print_drift(summary: Summary, dataset: Dataset) -> None:
    print("Drift is in standard deviations of the fitted rows. Over the batch, the largest:")
    dated = {each.name for each in dataset.columns if getattr(each, "dates", None)}
    columns = sorted(summary["columns"].items(), key=lambda pair: -pair[1]["drift"])
    for name, each in columns[:_COLUMNS_LISTED]:
        line = f"  {each['drift']:.2f} in {printable(name)}"
        if each["mean"] is not None and each["fitted_mean"] is not None:
            shown = date_text if name in dated else "{:,.5g}".format
            line += f" (mean from {shown(each['fitted_mean'])} to {shown(each['mean'])})"
        print(line)


def _changes(assignment: Assignment, summary: Summary) -> list[str]:
    """Who joined, who moved and how many are absent."""
    known = assignment.known
    if not known.by_id:
        if not summary["earlier_rows_counted"]:
            return []
        return ["No row can be matched with an earlier one by its ID, so all count as new."]

    def listed(title: str, flags: Flags) -> list[str]:
        rows = known.distinct[flags[known.distinct]]
        first = assignment.dataset.id_cells.take(rows[:_IDS_LISTED]).to_pylist()
        rest = f" and {len(rows) - len(first):,} more" if len(rows) > len(first) else ""
        return [f"  {title}: {quoted(first)}{rest}"] if first else []

    return [
        f"Of the batch's rows, {summary['joined']:,} joined, {summary['moved']:,} moved and "
        f"{summary['stayed']:,} kept their cluster. Earlier rows that are not in the batch: "
        f"{summary['absent']:,}.",
        *listed("joined", ~known.is_known),
        *listed("moved, with new values", assignment.has_moved & ~known.is_unchanged),
        *listed("moved for the bounds or sizes", assignment.has_moved & known.is_unchanged),
    ]


def _placed_away(summary: Summary) -> list[str]:
    away = summary["placed_away"]
    share = percent(away / summary["rows"])
    return [f"Placed away from the nearest centre: {counted(away, 'row')} ({share})."]


def _verdict(summary: Summary) -> list[str]:
    """Whether the bounds and the sizes hold, and over which rows."""
    earlier = counted(summary["earlier_rows_counted"], "earlier row")
    together = f"over the batch and {earlier} together"
    if summary["judged_over"] != BATCH:
        lines = [f"Fair: every group is within its bounds in every cluster, {together}."]
        if not summary["fair_in_batch"]:
            lines.append("The batch alone does not meet the bounds.")
    else:
        lines = [_batch_verdict(summary)]
        if summary["fair_with_earlier_rows"] is not None:
            verb = "hold" if summary["fair_with_earlier_rows"] else "do not hold"
            lines.append(f"The bounds {verb} {together}.")

    limits = summary["size_limits"]
    if limits:
        scope = "over the batch" if limits["judged_over"] == BATCH else together
        subject = "Every cluster" if limits["met"] else "Not every cluster"
        lines.append(f"{subject} has {_size_range(limits)} rows, {scope}.")
        if limits["met"] and not limits["met_with_earlier_rows"]:
            lines.append(f"The sizes do not hold {together}.")
    return [" ".join(lines)]


def _batch_verdict(summary: Summary) -> str:
    clusters = summary["clusters"]
    used = counted(sum(each["rows"] > 0 for each in clusters), "cluster")
    unfair = sum(not each["fair"] for each in clusters)
    if unfair:
        return f"Not fair over the batch in {unfair:,} of {used}: --each promises no bounds."
    return f"Fair: over the batch, every group is within its bounds in the {used} with rows."


def _size_range(limits: Summary) -> str:
    low = limits["min_size"]
    high = limits["max_size"]
    if low and high:
        return f"{low:,}" if low == high else f"{low:,} to {high:,}"
    return f"at least {low:,}" if low else f"at most {high:,}"
