"""The stored samples and trees of a batch, and the hashes that identify them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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
    codes for each colouring, the first of which is `codes`.
    """

    replicate: int
    seed: int
    labels: tuple[str, ...]
    X: NDArray[np.float64]
    codes: NDArray[np.integer]
    rows: NDArray[np.integer] | None = None
    draws: NDArray[np.integer] | None = None

    @property
    def colors(self) -> NDArray[np.str_]:
        return np.array(self.labels)[self.codes]

    @cached_property
    def sha256(self) -> str:
        codes = self.codes if self.draws is None else self.draws
        content = self.X.astype("<f8").tobytes() + codes.astype("<i8").tobytes()
        return hashlib.sha256(content).hexdigest()


def tree_sha256(tree: Hierarchy) -> str:
    return hashlib.sha256(tree.parents.astype("<i8").tobytes()).hexdigest()


def write_samples(layout: Layout, batch: Batch, samples: Sequence[Sample]) -> None:
    header = {
        "batch": batch.name,
        "labels": samples[0].labels,
        "seeds": [sample.seed for sample in samples],
    }
    arrays = {
        f"{field}_{sample.replicate}": array
        for sample in samples
        for field in ("X", "codes", "rows", "draws")
        if (array := getattr(sample, field)) is not None
    }
    write_arrays(layout.sample(batch.name), header, arrays)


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
    if header["samples"] != [sample.sha256 for sample in samples]:
        raise DamagedFileError(path, f"was built on other samples than {layout.sample(batch.name)}")
    trees = [Hierarchy(arrays[f"parents_{sample.replicate}"]) for sample in samples]
    return trees, header["warnings"]
