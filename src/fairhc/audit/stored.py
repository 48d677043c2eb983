"""Reading a run's data, samples and trees, each checked against the manifest's hash."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairhc.audit.outcome import Findings
from fairhc.experiment.planning.batches import SYNTHETIC, SampleSpec
from fairhc.experiment.storage.records import read_arrays, read_record
from fairhc.io.datasets.canonical import canonical_table
from fairhc.io.datasets.catalog import DATASETS

Record = Mapping[str, Any]
Arrays = Mapping[str, NDArray[Any]]


class StoredSample(NamedTuple):
    X: NDArray[np.float64]
    codes: list[int]
    draws: NDArray[np.integer] | None


def read_manifest(folder: Path, findings: Findings) -> Record | None:
    with findings.reading("manifest", folder / "manifest.json"):
        return read_record(folder / "manifest.json")
    return None


def read_data(folder: Path, manifest: Record, findings: Findings) -> dict[str, Arrays]:
    """The tables that are as the manifest says. Every data set of the config must have one."""
    tables: dict[str, Arrays] = {}
    studies = manifest["config"]["studies"]
    for name in dict.fromkeys(name for study in studies for name in study.get("datasets", ())):
        record = manifest["datasets"].get(name, {"reason": "The manifest does not list it."})
        if not record.get("available"):
            findings.add("fetch", f"Data set {name} is missing from this run. {record['reason']}")
            continue
        if name in DATASETS and record["fingerprint"] != DATASETS[name].fingerprint:
            findings.notes.append(f"Warning: this run's {name} is not the known table.")
        path = folder / record["file"]
        with findings.reading("fetch", path):
            header, arrays = read_arrays(path)
            colors = np.array(header["labels"])[arrays["codes"]]
            table = canonical_table(arrays["X"], colors, header["features"], "")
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
    spec = SampleSpec(batch["dataset"], batch["n"])
    if batch["seeds"] != [spec.seed(seed, replicate) for replicate in batch["replicates"]]:
        findings.add("subsample", f"The seeds of {path} do not follow from the config's seed.")
    with findings.reading("subsample", path):
        _, arrays = read_arrays(path)
        for replicate, sha256 in zip(batch["replicates"], batch["sha256"], strict=True):
            X, codes = arrays[f"X_{replicate}"], arrays[f"codes_{replicate}"]
            draws = arrays[f"draws_{replicate}"] if spec.dataset == SYNTHETIC else None
            colorings = codes if draws is None else draws
            if _sha256(X.astype("<f8"), colorings.astype("<i8")) != sha256:
                findings.add(
                    "subsample", f"{path}, replicate {replicate}: not the manifest's hash."
                )
                continue
            samples[replicate] = StoredSample(X, codes.tolist(), draws)
            table = tables.get(spec.dataset)
            if table and not _is_drawn_from(table, arrays[f"rows_{replicate}"], X, codes, spec.n):
                findings.add(
                    "subsample",
                    f"{path}, replicate {replicate}: not {spec.n:,} rows of {spec.dataset}.",
                )
    return samples


def read_parents(
    folder: Path, batch: Record, entry: Record, findings: Findings
) -> dict[int, NDArray[np.integer]]:
    """By replicate, the parent arrays of one of the batch's `trees` that have their hash."""
    path, trees = folder / entry["file"], {}
    with findings.reading(entry["method"], path):
        _, arrays = read_arrays(path)
        for replicate, sha256 in zip(batch["replicates"], entry["sha256"], strict=True):
            parents = arrays[f"parents_{replicate}"]
            if _sha256(parents.astype("<i8")) == sha256:
                trees[replicate] = parents
            else:
                message = f"{path}, replicate {replicate}: not the manifest's hash."
                findings.add(entry["method"], message)
    return trees


def _is_drawn_from(
    table: Arrays, rows: NDArray[np.integer], X: NDArray[Any], codes: NDArray[Any], n: int
) -> bool:
    return (
        len(set(rows.tolist())) == len(rows) == n
        and np.array_equal(table["X"][rows], X)
        and np.array_equal(table["codes"][rows], codes)
    )


def _sha256(*arrays: NDArray[Any]) -> str:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
