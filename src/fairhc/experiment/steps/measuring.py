"""The step that measures every tree of a batch."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fairhc.experiment.measures.clusters import cluster_figures
from fairhc.experiment.measures.cuts import cut_figures, flat_figures
from fairhc.experiment.measures.pairs import pair_figures
from fairhc.experiment.measures.promises import promise_figures
from fairhc.experiment.planning.batches import Batch, SampleSpec
from fairhc.experiment.planning.tolerance import with_bounds
from fairhc.experiment.planning.variants import Variant
from fairhc.experiment.storage.batch_files import (
    Sample,
    integers_sha256,
    read_kmeans,
    read_samples,
    read_trees,
    tree_sha256,
)
from fairhc.experiment.storage.layout import Layout
from fairhc.experiment.storage.records import read_record, write_record
from fairhc.measures.bounds import Bounds, share_bounds
from fairhc.methods.declaration import DEFAULT_PARITY
from fairhc.structure.hierarchy import Hierarchy


def measure_batch(
    results: str, batch_name: str, variant_names: list[str], counts: list[int]
) -> None:
    """`counts` are the numbers of clusters to cut the trees into, if any."""
    layout, batch = Layout(results), Batch.parse(batch_name)
    samples = read_samples(layout, batch)
    trees, warnings = {}, set()
    for name in variant_names:
        variant = replace(Variant.parse(name), baseline=batch.sample.baseline)
        trees[variant], given = read_trees(layout, batch, variant, samples)
        warnings.update(given)
    rows: list[dict[str, Any]] = []
    for sample in samples:
        # A measured tree has grown caches several times its size, so let it go.
        own = {variant: built.pop(0) for variant, built in trees.items()}
        rows += _measure_sample(batch.sample, sample, own, counts)
    record = {
        "batch": batch.name,
        "seeds": [sample.seed for sample in samples],
        "sample_sha256": [sample.sha256 for sample in samples],
        "warnings": sorted(warnings),
        "rows": rows,
        "kmeans": list(_measure_kmeans(layout, batch, samples, counts)) if counts else [],
    }
    write_record(layout.measures(batch.name), record, 2)
    timings = {name: read_record(layout.timing(batch.name, name)) for name in variant_names}
    write_record(layout.batch_timings(batch.name), timings)


def _measure_sample(
    spec: SampleSpec, sample: Sample, trees: dict[Variant, Hierarchy], counts: list[int]
) -> Iterator[dict[str, Any]]:
    over_pairs = pair_figures(spec, sample, trees)
    for variant, tree in trees.items():
        bounds = _bounds(sample, variant.settings)
        row = {
            "variant": variant.name,
            "replicate": sample.replicate,
            "tree_sha256": tree_sha256(tree),
            **over_pairs[variant],
            **cluster_figures(tree, sample, bounds),
            **promise_figures(variant, tree, spec, sample),
        }
        if own_counts := variant.cut_counts(counts):
            row["cuts"] = cut_figures(tree, sample, own_counts, bounds)
        yield row


def _measure_kmeans(
    layout: Layout, batch: Batch, samples: list[Sample], counts: list[int]
) -> Iterator[dict[str, Any]]:
    for sample, labels in zip(samples, read_kmeans(layout, batch, samples, counts), strict=True):
        bounds = _bounds(sample, {})
        figures = (flat_figures(own, sample, bounds) for own in labels)
        yield {"sha256": integers_sha256(labels), "cuts": dict(zip(counts, figures, strict=True))}


def _bounds(sample: Sample, settings: Mapping[str, Any]) -> Bounds:
    """Those that the method was given, or else the default ones."""
    given = with_bounds(settings, dict(enumerate(np.bincount(sample.codes).tolist())))
    parity = given.get("parity", DEFAULT_PARITY)
    return share_bounds(sample.codes, parity, given.get("lower"), given.get("upper"))
