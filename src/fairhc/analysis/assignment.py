"""What `fairhc assign` reports: each cluster's new rows, and how far they have drifted."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fairhc import __version__
from fairhc.analysis.summary import SUMMARY_VERSION, group_records
from fairhc.io.model_file import Model, column_means
from fairhc.io.names import quoted
from fairhc.io.table import Dataset
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import RoundedBounds
from fairhc.structure.arrays import Flags, Floats, Ints

# Drift is far from here on, beyond what chance explains: for a column's mean, in standard
# deviations; for the clusters' sizes, as the share of rows that would have to move.
_FAR_MEAN, _FAR_SIZES = 0.2, 0.1


def assignment_summary(
    model: Model, dataset: Dataset, attributes: Sequence[Attribute], labels: Ints, moved: Flags
) -> dict[str, Any]:
    """`moved` marks the rows that are not at their nearest centre."""
    k, rows = len(model.centres), len(labels)
    sizes, fitted_shares = np.bincount(labels, minlength=k), model.sizes / model.sizes.sum()
    sums = np.column_stack([np.bincount(labels, feature, k) for feature in dataset.X.T])
    counts = [
        np.bincount(labels * len(b.labels) + codes, minlength=k * len(b.labels)).reshape(k, -1)
        for _, codes, b in attributes
    ]
    fair = np.all([a.bounds.admit(each) for a, each in zip(attributes, counts, strict=True)], 0)

    def drifts(shift: Floats) -> Floats:
        """Each column's part of a shift in the features, in its fitted standard deviations."""
        squares = np.array([(shift[span] ** 2).sum() for span in dataset.spans])
        return np.sqrt(squares / np.where(model.variances > 0, model.variances, 1))

    def cluster(label: int) -> dict[str, Any]:
        drift = drifts(sums[label] / max(sizes[label], 1) - model.centres[label])
        return {
            "cluster": label,
            "rows": int(sizes[label]),
            "share": sizes[label] / rows,
            "fitted_share": fitted_shares[label],
            "fair": bool(fair[label]),
            "groups": {
                name: dict(zip(bounds.labels, each[label].tolist(), strict=True))
                for (name, _, bounds), each in zip(attributes, counts, strict=True)
            },
            "drift": drift.max() if sizes[label] else None,
            "drift_column": dataset.column_names[drift.argmax()] if sizes[label] else None,
        }

    means, overall = column_means(dataset), sums.sum(axis=0) / rows - fitted_shares @ model.centres
    summary = {
        "format_version": SUMMARY_VERSION,
        "fairhc_version": __version__,
        "rows": rows,
        "dropped_rows": dataset.dropped_rows,
        "fair": bool(fair.all()),
        "round_bounds": isinstance(attributes[0].bounds, RoundedBounds),
        "placed_away": int(moved.sum()),
        "groups": list(group_records(attributes)),
        "clusters": list(map(cluster, range(k))),
        "size_drift": np.abs(sizes / rows - fitted_shares).sum() / 2,
        "columns": {
            name: {"mean": means.get(name), "fitted_mean": model.means.get(name), "drift": drift}
            for name, drift in zip(dataset.column_names, drifts(overall), strict=True)
        },
        "unseen_levels": dataset.unseen,
        "filled": dataset.filled,
        "notes": dataset.notes,
    }
    return summary | {"warnings": [*dataset.warnings, *_drift_warnings(summary)]}


def _drift_warnings(summary: dict[str, Any]) -> Iterator[str]:
    rows, clusters = summary["rows"], len(summary["clusters"])
    far = [n for n, each in summary["columns"].items() if each["drift"] > _FAR_MEAN + 3 / rows**0.5]
    cure = "If the table's units and codes are as they were, run fairhc segment again."
    if empty := [name for name, gaps in summary["filled"].items() if gaps == rows]:
        yield f"No row has a usable value in {quoted(empty)}, so the other columns placed them."
    if far:
        yield f"The rows differ from the fitted ones in {quoted(far)}. {cure}"
    elif summary["size_drift"] > _FAR_SIZES + (clusters / rows) ** 0.5:
        yield f"The clusters' sizes are far from the fitted ones. {cure}"
