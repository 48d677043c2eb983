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
from fairhc.suite.planning.variants import Variant, with_bounds
from fairhc.suite.storage import batch_files
from fairhc.suite.storage.batch_files import Sample, integers_sha256, label_rows
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import NO_TREE, write_record


def measure_batch(
    stored: Layout,
    new: Layout,
    batch_name: str,
    trees: list[str],
    flat: list[str],
    counts: list[int],
) -> None:
    """`trees` and `flat` name the variants. Each tree is cut into the `counts` of clusters."""
    batch = Batch.parse(batch_name)
    samples = batch_files.read_samples(stored, batch)
    warnings = set()

    built = {}
    for name in trees:
        variant = Variant.parse(name, batch.sample.baseline)
        built[variant], given = batch_files.read_trees(stored, batch, name)
        warnings.update(given)
    rows: list[dict[str, Any]] = []
    for sample in samples:
        # A measured tree has grown caches several times its size, so let it go.
        own = {variant: waiting.pop(0) for variant, waiting in built.items()}
        rows += _measure_sample(batch.sample, sample, own, counts)

    clusterings = {}
    for name in flat:
        labels, given = batch_files.read_labels(stored, batch, name)
        warnings.update(given)
        clusterings[name] = list(map(partial(_measure_labels, name), labels, samples))

    record = {
        "batch": batch.name,
        "seeds": [sample.seed for sample in samples],
        "sample_sha256": [sample.sha256 for sample in samples],
        "warnings": sorted(warnings),
        "rows": rows,
        "flat": clusterings,
    }
    write_record(new.measures(batch.name), record, indent=None)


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
            "failures": {},
            **over_pairs[variant],
            **cluster_figures(tree, sample, bounds),
            **promise_figures(variant, tree, spec, sample),
        }
        own_counts = variant.cut_counts(counts)
        row["cuts"] = cut_figures(tree, sample, own_counts, bounds) if own_counts else {}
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
