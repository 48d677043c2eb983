"""The step that turns a data set into a stored table, or into a record of why there is none."""

from pathlib import Path
from typing import Any

import numpy as np

from fairhc.io.datasets import DATASETS, CanonicalTable, DatasetUnavailableError, load_dataset
from fairhc.io.datasets.canonical import canonical_table
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import write_arrays, write_record


def fetch_dataset(results: str, name: str, trigger: dict[str, Any]) -> None:
    spec = DATASETS[name]
    about = {"title": spec.title, "citation": spec.publication.citation, "trigger": trigger}
    layout = Layout(results)
    try:
        _store(layout, name, load_dataset(name), about)
    except DatasetUnavailableError as error:
        print(error)
        write_arrays(layout.table(name), {"dataset": None}, {})
        write_record(layout.source(name), {"available": False, "reason": str(error), **about})


def fetch_custom_dataset(
    results: str, name: str, trigger: dict[str, Any], entry: dict[str, Any]
) -> None:
    from fairhc.io.table import read_dataset

    options = dict(entry)
    path, title = Path(options.pop("path")), options.pop("title", name)
    dataset = read_dataset(path, **options)
    table = canonical_table(dataset.X, dataset.colors, dataset.feature_names, f"file {path.name}")
    about = {"title": title, "citation": "", "trigger": trigger}
    about |= {"notes": dataset.notes, "warnings": dataset.warnings}
    _store(Layout(results), name, table, about)


def _store(layout: Layout, name: str, table: CanonicalTable, about: dict[str, Any]) -> None:
    labels, codes, counts = np.unique(table.colors, return_inverse=True, return_counts=True)
    header = {"dataset": name, "labels": labels.tolist(), "features": table.feature_names}
    arrays: dict[str, Any] = {"X": table.X, "codes": codes.astype(np.int32)}
    if table.classes is not None:
        arrays["classes"] = table.classes
    write_arrays(layout.table(name), header, arrays, 3 if "classes" in arrays else 1)
    record = {
        "available": True,
        "rows": len(codes),
        "features": table.feature_names,
        "colors": dict(zip(labels.tolist(), counts.tolist(), strict=True)),
        "fingerprint": table.fingerprint,
        "source": table.source,
        "warnings": table.warnings,
    }
    write_record(layout.source(name), record | about)
