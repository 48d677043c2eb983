"""Reading a run's data, samples and trees, each checked against the manifest's hash."""

import hashlib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairhc.io.datasets.canonical import canonical_table
from fairhc.io.datasets.catalog import DATASETS
from fairhc.suite.audit.outcome import ROUNDING, Findings
from fairhc.suite.planning.batches import SYNTHETIC, SampleSpec
from fairhc.suite.planning.plan import datasets_of
from fairhc.suite.planning.variants import KMEANS
from fairhc.suite.storage import records
from fairhc.suite.storage.records import NO_TREE, Arrays, Record, read_arrays

# A sample's name, a variant's name and a replicate.
TreeKey = tuple[str, str, int]
Measures = Mapping[TreeKey, Record]


class StoredSample(NamedTuple):
    X: NDArray[np.float64]
    codes: list[int]
    draws: NDArray[np.integer] | None
    pairs: NDArray[np.integer] | None
    labels: list[str]
    classes: list[int] | None


def read_manifest(folder: Path, findings: Findings) -> Record | None:
    """In one form, whatever its `version`, and with k-means first among a batch's `flat`."""
    with findings.reading("manifest", folder / "manifest.json"):
        version, manifest = records.read_versioned(folder / "manifest.json")
        for batch in manifest["batches"]:
            kmeans = [batch["kmeans"] | {"variant": KMEANS}] if batch.get("kmeans") else []
            batch["flat"] = kmeans + batch.get("flat", [])
        return manifest | {"version": version}
    return None


def read_data(folder: Path, manifest: Record, findings: Findings) -> dict[str, Arrays]:
    """The tables that are as the manifest says. Every data set of the config must have one."""
    tables: dict[str, Arrays] = {}
    for name in datasets_of(manifest["config"]):
        record = manifest["datasets"].get(name, {"reason": "The manifest does not list it."})
        if not record.get("available"):
            findings.add("fetch", f"Data set {name} is missing from this run. {record['reason']}")
            continue
        is_built_in = name in DATASETS and name not in manifest["config"]["custom_datasets"]
        if is_built_in and record["fingerprint"] != DATASETS[name].fingerprint:
            findings.notes.append(f"Warning: this run's {name} is not the known table.")
        path = folder / record["file"]
        with findings.reading("fetch", path):
            header, arrays = read_arrays(path)
            colors = np.array(header["labels"])[arrays["codes"]]
            classes = arrays.get("classes")
            table = canonical_table(arrays["X"], colors, header["features"], "", classes)
            if (table.fingerprint, len(table.X)) == (record["fingerprint"], record["rows"]):
                tables[name] = arrays
            else:
                findings.add("fetch", f"{path} is not the table that the manifest describes.")
    return tables


def read_samples(
    folder: Path, batch: Record, seed: int, tables: Mapping[str, Arrays], findings: Findings
) -> dict[int, StoredSample]:
    """By replicate, the samples that have their hash."""
    path, samples = folder / batch["file"], {}
    spec = SampleSpec.parse(batch["sample"])
    if batch["seeds"] != [spec.seed(seed, replicate) for replicate in batch["replicates"]]:
        findings.add("subsample", f"The seeds of {path} do not follow from the config's seed.")
    with findings.reading("subsample", path):
        header, arrays = read_arrays(path)
        for replicate, sha256 in zip(batch["replicates"], batch["sha256"], strict=True):
            where, table = f"{path}, replicate {replicate}", tables.get(spec.dataset)
            X, codes = arrays[f"X_{replicate}"], arrays[f"codes_{replicate}"]
            draws = arrays[f"draws_{replicate}"] if spec.dataset == SYNTHETIC else None
            colorings = codes if draws is None else draws
            if _sha256(X.astype("<f8"), colorings.astype("<i8")) != sha256:
                findings.add("subsample", f"{where}: not the manifest's hash.")
                continue
            pairs = arrays[f"pairs_{replicate}"] if spec.pairs else None
            if pairs is not None and not _are_random_pairs(pairs, spec):
                findings.add("subsample", f"{where}: not {spec.pairs:,} random pairs of points.")
                continue
            rows = arrays[f"rows_{replicate}"] if table else np.arange(0)
            classes = table["classes"][rows].tolist() if table and "classes" in table else None
            labels = header["labels"]
            samples[replicate] = StoredSample(X, codes.tolist(), draws, pairs, labels, classes)
            if table and not _is_drawn_from(table, rows, X, codes, spec):
                findings.add("subsample", f"{where}: not {spec.n:,} rows of {spec.dataset}.")
    return samples


def read_hashed(
    folder: Path, batch: Record, entry: Record, array: str, findings: Findings
) -> dict[int, tuple[Any, Record]]:
    """By replicate, the array of one of the batch's `trees` or `flat`, and the method's failures.

    Only arrays that have their hash are given. A tree that failed has neither.
    """
    path, stage = folder / entry["file"], entry["variant"].partition("+")[0]
    sound: dict[int, tuple[Any, Record]] = {}
    with findings.reading(stage, path):
        header, arrays = read_arrays(path)
        for replicate, sha256 in zip(batch["replicates"], entry["sha256"], strict=True):
            failures = records.failures_of(header, replicate)
            values = None if NO_TREE in failures else arrays[f"{array}_{replicate}"]
            if sha256 == (None if values is None else _sha256(values.astype("<i8"))):
                sound[replicate] = values, failures
            else:
                findings.add(stage, f"{path}, replicate {replicate}: not the manifest's hash.")
    return sound


def stored_hashes(*batches: Record, kind: str = "trees") -> dict[Any, str | None]:
    """By `TreeKey`, and None where the method failed. The counts follow in a key of "flat"."""
    return {
        (batch["sample"], entry["variant"], replicate, *entry.get("counts", ())): sha256
        for batch in batches
        for entry in batch[kind]
        for replicate, sha256 in zip(batch["replicates"], entry["sha256"], strict=True)
    }


def _is_drawn_from(
    table: Arrays, rows: NDArray[np.integer], X: NDArray[Any], codes: NDArray[Any], spec: SampleSpec
) -> bool:
    if len(rows) != spec.n or not np.array_equal(table["codes"][rows], codes):
        return False
    gaps = X - _scaled(table["X"][rows], spec.scale)
    if spec.noise:
        # Within six standard errors of what the noise should give.
        return bool(abs((gaps**2).mean() / spec.noise**2 - 1) < 6 * math.sqrt(2 / gaps.size))
    allowed = 0 if spec.scale == "none" else ROUNDING
    return len(set(rows.tolist())) == spec.n and bool((abs(gaps) <= allowed).all())


def _scaled(X: NDArray[Any], scale: str) -> NDArray[Any]:
    if scale == "none":
        return X
    if scale == "robust":
        return np.column_stack([_robustly_scaled(column) for column in X.T])
    moved = X - (X.mean(axis=0) if scale == "standard" else X.min(axis=0))
    unit = np.sqrt((moved**2).mean(axis=0)) if scale == "standard" else moved.max(axis=0)
    return moved / np.where(np.ptp(X, axis=0) > 0, unit, 1)


def _robustly_scaled(values: NDArray[Any]) -> NDArray[Any]:
    """Clipped around the median, and divided by enough to keep rare values within three units."""
    gaps = values - np.median(values)
    if not gaps.any():
        return gaps
    step = np.median(abs(gaps[gaps != 0]))
    reach = 1.5 * max(np.ptp(np.quantile(values, [0.1, 0.9])), step)
    clipped = np.clip(gaps, -reach, reach)
    return (clipped - clipped.mean()) / max(clipped.std(), min(1.5 * step, abs(gaps).max()) / 3)


def _are_random_pairs(pairs: NDArray[np.integer], spec: SampleSpec) -> bool:
    """Of two different points each, and with a mean within six standard errors of the middle."""
    if pairs.shape != (2, spec.pairs) or pairs.min() < 0 or pairs.max() >= spec.n:
        return False
    is_even = abs(pairs.mean() - (spec.n - 1) / 2) < 6 * spec.n / math.sqrt(12 * pairs.size)
    return bool(is_even and (pairs[0] != pairs[1]).all())


def _sha256(*arrays: NDArray[Any]) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
