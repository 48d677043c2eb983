"""The step that measures every tree and every flat clustering of a batch."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from fairhc.measures.bounds import Bounds, share_bounds
from fairhc.methods.declaration import DEFAULT_PARITY
from fairhc.structure.hierarchy import Hierarchy
from fairhc.suite.measures.clusters import cluster_figures, cut_figures, flat_figures
from fairhc.suite.measures.pairs import pair_figures
from fairhc.suite.measures.promises import promise_figures
from fairhc.suite.planning.batches import Batch, SampleSpec
from fairhc.suite.planning.variants import KMEANS, Variant, with_bounds
from fairhc.suite.storage import batch_files
from fairhc.suite.storage.batch_files import Sample, integers_sha256, label_rows
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import NO_TREE, DamagedFileError, read_record, write_record


def measure_batch(
    results: str, batch_name: str, variant_names: list[str], flat: dict[str, list[int]]
) -> None:
    """`flat` has each flat method's numbers of clusters. Trees are cut into those of k-means."""
    layout, batch = Layout(results), Batch.parse(batch_name)
    samples = batch_files.read_samples(layout, batch)
    trees, warnings = {}, set()
    for name in variant_names:
        variant = Variant.parse(name, batch.sample.baseline)
        trees[variant], given = batch_files.read_trees(layout, batch, variant, samples)
        warnings.update(given)
    rows: list[dict[str, Any]] = []
    for sample in samples:
        # A measured tree has grown caches several times its size, so let it go.
        own = {variant: built.pop(0) for variant, built in trees.items()}
        rows += _measure_sample(batch.sample, sample, own, flat.get(KMEANS, []))
    clusterings = {}
    for name, counts in flat.items():
        labels, given = batch_files.read_labels(layout, batch, name, samples)
        if list(labels[0]) != counts:
            raise DamagedFileError(layout.labels(batch.name, name), "is for other counts")
        warnings.update(given)
        clusterings[name] = list(map(partial(_measure_labels, name), labels, samples))
    record = {
        "batch": batch.name,
        "seeds": [sample.seed for sample in samples],
        "sample_sha256": [sample.sha256 for sample in samples],
        "warnings": sorted(warnings),
        "rows": rows,
        "kmeans": clusterings.pop(KMEANS, []),
        "flat": clusterings,
    }
    write_record(layout.measures(batch.name), record, 3, indent=None)
    timed = (*variant_names, *clusterings)
    timings = {name: read_record(layout.timing(batch.name, name)) for name in timed}
    write_record(layout.batch_timings(batch.name), timings)


def _measure_sample(
    spec: SampleSpec, sample: Sample, built: dict[Variant, Hierarchy | str], counts: list[int]
) -> Iterator[dict[str, Any]]:
    trees = {variant: tree for variant, tree in built.items() if not isinstance(tree, str)}
    over_pairs = pair_figures(spec, sample, trees)
    for variant, tree in built.items():
        row: dict[str, Any] = {"variant": variant.name, "replicate": sample.replicate}
        if isinstance(tree, str):
            yield row | {"tree_sha256": None, "cuts": {}, "failures": {NO_TREE: tree}}
            continue
        bounds = _bounds(sample, variant.settings)
        row |= {
            "tree_sha256": integers_sha256(tree.parents),
            **over_pairs[variant],
            **cluster_figures(tree, sample, bounds),
            **promise_figures(variant, tree, spec, sample),
        }
        if own_counts := variant.cut_counts(counts):
            row["cuts"] = cut_figures(tree, sample, own_counts, bounds)
        yield row


def _measure_labels(name: str, labels: Mapping[int, Any], sample: Sample) -> dict[str, Any]:
    bounds = _bounds(sample, Variant.parse(name).settings)
    failures = {count: own for count, own in labels.items() if isinstance(own, str)}
    cuts = {k: flat_figures(own, sample, bounds) for k, own in labels.items() if k not in failures}
    sha256 = integers_sha256(label_rows(labels, len(sample.X)))
    return {"sha256": sha256, "cuts": cuts, "failures": failures}


def _bounds(sample: Sample, settings: Mapping[str, Any]) -> Bounds:
    """Those that the method was given, or else the default ones."""
    given = with_bounds(settings, dict(enumerate(np.bincount(sample.codes).tolist())))
    parity = given.get("parity", DEFAULT_PARITY)
    return share_bounds(sample.codes, parity, given.get("lower"), given.get("upper"))
