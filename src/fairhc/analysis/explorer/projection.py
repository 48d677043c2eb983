"""The directions in which rows differ most, for the page's pictures."""

from typing import NamedTuple

import numpy as np

from fairhc.io.table import Dataset
from fairhc.structure.arrays import Floats, Ints

_NAMED = 3


class Axis(NamedTuple):
    """A principal direction, its share of the variance, and the features that make it up."""

    direction: Floats
    share: float
    title: str
    places: list[float]
    """Where each of the rows lies along it, in standard deviations."""


def principal_axes(dataset: Dataset, rows: Ints) -> list[Axis]:
    """The first two of these rows, as far as they have any spread."""
    centred = dataset.X[rows] - dataset.X[rows].mean(axis=0)
    if not centred.any():
        return []
    centred /= np.abs(centred).max()
    variances, directions = np.linalg.eigh(centred.T @ centred)
    axes = []
    for variance, direction in zip(variances[::-1][:2], directions.T[::-1], strict=False):
        if (share := float(variance / variances.sum())) > 1e-9:
            direction = direction * np.sign(direction[np.abs(direction).round(9).argmax()])
            places = (centred @ direction / (centred @ direction).std()).round(3).tolist()
            axes.append(Axis(direction, share, _title(dataset, direction), places))
    return axes


def _title(dataset: Dataset, direction: Floats) -> str:
    """The heaviest columns, each by its heaviest feature or, for a category, its rising level."""
    parts = []
    for span in dataset.spans:
        if len(loads := direction[span]):
            at = span.start + int(loads.argmax())
            sign = "more" if direction[at] > 0 else "less"
            parts.append((round(float(loads @ loads), 9), f"{sign} {dataset.feature_names[at]}"))
    parts.sort(key=lambda part: -part[0])
    return ", ".join(text for weight, text in parts[:_NAMED] if weight >= parts[0][0] / 5)
