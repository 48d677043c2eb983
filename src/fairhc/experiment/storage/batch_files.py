"""The stored samples, trees and k-means labels of a batch, and the hashes that identify them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairhc.experiment.planning.batches import Batch
from fairhc.experiment.planning.variants import Variant
from fairhc.experiment.storage.layout import Layout
from fairhc.experiment.storage.records import DamagedFileError, read_arrays, write_arrays
from fairhc.structure.hierarchy import Hierarchy


@dataclass(frozen=True, eq=False)
class Sample:
    """One replicate's points. `codes` index `labels`.

    Real data also has the `rows` taken from its table. Synthetic data has `draws`, a row of
    codes for each colouring, the first of which is `codes`. Where sums over all pairs are
    estimated, `pairs` has two rows of points, to be read column by column.
    """

    replicate: int
    seed: int
    labels: tuple[str, ...]
    X: NDArray[np.float64]
    codes: NDArray[np.integer]
    rows: NDArray[np.integer] | None = None
    draws: NDArray[np.integer] | None = None
    pairs: NDArray[np.int64] | None = None

    @property
    def short_seed(self) -> int:
        """For methods: scikit-learn and NumPy's older generator take 32 bits at most."""
        return self.seed % 2**32

    @property
    def color_counts(self) -> dict[str, int]:
        return dict(zip(self.labels, np.bincount(self.codes).tolist(), strict=False))

    @property
    def colors(self) -> NDArray[np.str_]:
        return np.array(self.labels)[self.codes]

    @cached_property
    def sha256(self) -> str:
        codes = self.codes if self.draws is None else self.draws
        content = self.X.astype("<f8").tobytes() + codes.astype("<i8").tobytes()
        return hashlib.sha256(content).hexdigest()


def tree_sha256(tree: Hierarchy) -> str:
    return integers_sha256(tree.parents)


def integers_sha256(values: NDArray[np.integer]) -> str:
    return hashlib.sha256(values.astype("<i8").tobytes()).hexdigest()


def write_samples(layout: Layout, batch: Batch, samples: Sequence[Sample]) -> None:
    header = {
        "batch": batch.name,
        "labels": samples[0].labels,
        "seeds": [sample.seed for sample in samples],
    }
    arrays = {
        f"{field}_{sample.replicate}": array
        for sample in samples
        for field in ("X", "codes", "rows", "draws", "pairs")
        if (array := getattr(sample, field)) is not None
    }
    write_arrays(layout.sample(batch.name), header, arrays, 2 if batch.sample.pairs else 1)


def read_samples(layout: Layout, batch: Batch) -> list[Sample]:
    path = layout.sample(batch.name)
    header, arrays = read_arrays(path)
    if header.get("batch") != batch.name or "seeds" not in header:
        raise DamagedFileError(path, f"does not hold the samples of {batch.name}")
    return [
        Sample(
            replicate,
            seed,
            tuple(header["labels"]),
            arrays[f"X_{replicate}"],
            arrays[f"codes_{replicate}"],
            arrays.get(f"rows_{replicate}"),
            arrays.get(f"draws_{replicate}"),
            arrays.get(f"pairs_{replicate}"),
        )
        for replicate, seed in zip(batch.replicates, header["seeds"], strict=True)
    ]


def write_trees(
    layout: Layout,
    batch: Batch,
    variant: Variant,
    samples: Sequence[Sample],
    trees: Sequence[Hierarchy],
    warnings: Sequence[str] = (),
) -> None:
    header = {
        "variant": variant.name,
        "samples": [sample.sha256 for sample in samples],
        "warnings": list(warnings),
    }
    arrays = {
        f"parents_{sample.replicate}": tree.parents.astype(np.int32)
        for sample, tree in zip(samples, trees, strict=True)
    }
    write_arrays(layout.trees(batch.name, variant.name), header, arrays)


def read_trees(
    layout: Layout, batch: Batch, variant: Variant, samples: Sequence[Sample]
) -> tuple[list[Hierarchy], list[str]]:
    """The trees that `variant` built on these very samples, and the warnings that it gave."""
    path = layout.trees(batch.name, variant.name)
    header, arrays = read_arrays(path)
    if header.get("variant") != variant.name:
        raise DamagedFileError(path, f"does not hold the trees of {variant.name}")
    _require_samples(path, header, samples, layout.sample(batch.name))
    trees = [Hierarchy(arrays[f"parents_{sample.replicate}"]) for sample in samples]
    return trees, header["warnings"]


def write_kmeans(
    layout: Layout,
    batch: Batch,
    samples: Sequence[Sample],
    counts: Sequence[int],
    labels: Sequence[Sequence[NDArray[np.integer]]],
) -> None:
    header = {"counts": list(counts), "samples": [sample.sha256 for sample in samples]}
    arrays = {
        f"labels_{sample.replicate}": np.array(own, dtype=np.int16)
        for sample, own in zip(samples, labels, strict=True)
    }
    write_arrays(layout.kmeans(batch.name), header, arrays, 2)


def read_kmeans(
    layout: Layout, batch: Batch, samples: Sequence[Sample], counts: Sequence[int]
) -> list[NDArray[np.integer]]:
    """For each of these very samples, a row of labels for each of the counts of clusters."""
    path = layout.kmeans(batch.name)
    header, arrays = read_arrays(path)
    if header.get("counts") != list(counts):
        raise DamagedFileError(path, "does not hold k-means for the numbers of clusters asked for")
    _require_samples(path, header, samples, layout.sample(batch.name))
    return [arrays[f"labels_{sample.replicate}"] for sample in samples]


def _require_samples(
    path: str, header: Mapping[str, Any], samples: Sequence[Sample], sample_path: str
) -> None:
    if header["samples"] != [sample.sha256 for sample in samples]:
        raise DamagedFileError(path, f"was built on other samples than {sample_path}")
