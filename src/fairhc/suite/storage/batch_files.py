"""The stored samples, trees and labels of a batch, and the hashes that identify them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairhc.structure.hierarchy import Hierarchy
from fairhc.suite.planning.batches import Batch
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import NO_TREE, failures_of, read_arrays, write_arrays

_ARRAYS = ("X", "codes", "rows", "draws", "pairs", "classes", "edges", "weights")


@dataclass(frozen=True, eq=False)
class Sample:
    """One replicate's points. `codes` index `labels`.

    Real data also has the `rows` taken from its table. Synthetic data has `draws`, a row of
    codes for each colouring, the first of which is `codes`. Where sums over all pairs are
    estimated, `pairs` has two rows of points, to be read column by column. `classes` are the
    points' true clusters, where those are known. Where the similarity is a graph, `edges` has its
    pairs in the same way, the lower point first, and `weights` their weights. Where protected
    columns are bounded apart, the colours are their combinations, and `columns` has each colour's
    group in each.
    """

    replicate: int
    seed: int
    labels: tuple[str, ...]
    X: NDArray[np.float64]
    codes: NDArray[np.integer]
    rows: NDArray[np.integer] | None = None
    draws: NDArray[np.integer] | None = None
    pairs: NDArray[np.int64] | None = None
    classes: NDArray[np.int64] | None = None
    edges: NDArray[np.int64] | None = None
    weights: NDArray[np.float64] | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def color_counts(self) -> dict[str, int]:
        return dict(zip(self.labels, np.bincount(self.codes).tolist(), strict=False))

    @property
    def colors(self) -> NDArray[np.str_]:
        return np.array(self.labels)[self.codes]

    @property
    def protected(self) -> Any:
        """What the bounds are on: the colours, or each protected column by its name."""
        by_column = {name: np.array(groups)[self.codes] for name, groups in self.columns.items()}
        return by_column or self.colors

    @cached_property
    def sha256(self) -> str:
        codes = self.codes if self.draws is None else self.draws
        content = self.X.astype("<f8").tobytes() + codes.astype("<i8").tobytes()
        if self.edges is not None and self.weights is not None:
            content += self.edges.astype("<i8").tobytes() + self.weights.astype("<f8").tobytes()
        return hashlib.sha256(content).hexdigest()


def induced(
    edges: NDArray[np.int64], weights: NDArray[np.float64], rows: NDArray[np.integer]
) -> dict[str, Any]:
    """The `edges` and `weights` among some nodes, which are numbered by their places in `rows`.

    >>> induced(np.array([[0, 1], [1, 2]]), np.array([5.0, 7.0]), np.array([2, 1]))["weights"]
    array([7.])
    """
    place_of = np.full(max(edges.max(initial=0), rows.max()) + 1, -1)
    place_of[rows] = np.arange(len(rows))
    ends = np.sort(place_of[edges], axis=0)
    inside = ends[0] >= 0
    return {"edges": ends[:, inside], "weights": weights[inside]}


def integers_sha256(values: NDArray[np.integer]) -> str:
    return hashlib.sha256(values.astype("<i8").tobytes()).hexdigest()


def write_samples(layout: Layout, batch: Batch, samples: Sequence[Sample]) -> None:
    seeds = [sample.seed for sample in samples]
    header: dict[str, Any] = {"batch": batch.name, "labels": samples[0].labels, "seeds": seeds}
    if samples[0].columns:
        header["columns"] = samples[0].columns
    arrays = {
        f"{name}_{sample.replicate}": array
        for sample in samples
        for name in _ARRAYS
        if (array := getattr(sample, name)) is not None
    }
    write_arrays(layout.sample(batch.name), header, arrays)


def read_samples(layout: Layout, batch: Batch) -> list[Sample]:
    header, arrays = read_arrays(layout.sample(batch.name))
    columns = header.get("columns", {})
    samples = []
    for replicate, seed in zip(batch.replicates, header["seeds"], strict=True):
        own = {name: arrays[key] for name in _ARRAYS if (key := f"{name}_{replicate}") in arrays}
        samples.append(Sample(replicate, seed, tuple(header["labels"]), columns=columns, **own))
    return samples


def write_outcomes(
    layout: Layout,
    batch: Batch,
    name: str,
    outcomes: Sequence[Mapping[Any, Any]],
    warnings: Sequence[str],
) -> None:
    """For each sample, its tree under `NO_TREE` or its labels by count. Text is why it has none."""
    is_flat = NO_TREE not in outcomes[0]
    header: dict[str, Any] = {"variant": name, "warnings": list(warnings), "failures": {}}
    arrays: dict[str, Any] = {}
    for replicate, own in zip(batch.replicates, outcomes, strict=True):
        if failures := {key: each for key, each in own.items() if isinstance(each, str)}:
            header["failures"][replicate] = failures
        if is_flat:
            header["counts"] = list(own)
            arrays[f"labels_{replicate}"] = label_rows(own, batch.sample.n)
        elif not failures:
            arrays[f"parents_{replicate}"] = own[NO_TREE].parents.astype(np.int32)
    path = layout.labels(batch.name, name) if is_flat else layout.trees(batch.name, name)
    write_arrays(path, header, arrays)


def label_rows(labels: Mapping[int, Any], n: int) -> NDArray[np.int16]:
    """As they are stored and hashed: a row for each count, of -1 where the method failed."""
    rows = [np.full(n, -1) if isinstance(each, str) else each for each in labels.values()]
    return np.array(rows, dtype=np.int16)


def read_trees(layout: Layout, batch: Batch, name: str) -> tuple[list[Any], list[str]]:
    """A variant's tree for each replicate, or the reason why it has none, and its warnings."""
    header, arrays = read_arrays(layout.trees(batch.name, name))
    trees = [
        failures_of(header, replicate).get(NO_TREE) or Hierarchy(arrays[f"parents_{replicate}"])
        for replicate in batch.replicates
    ]
    return trees, header["warnings"]


def read_labels(layout: Layout, batch: Batch, name: str) -> tuple[list[dict[int, Any]], list[str]]:
    """As `read_trees`, with the labels or the reason for each count of clusters."""
    header, arrays = read_arrays(layout.labels(batch.name, name))
    labels = []
    for replicate in batch.replicates:
        failures = failures_of(header, replicate)
        rows = zip(header["counts"], arrays[f"labels_{replicate}"], strict=True)
        labels.append({count: failures.get(str(count), row) for count, row in rows})
    return labels, header["warnings"]
