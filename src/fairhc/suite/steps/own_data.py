"""Reading a config's own data set: a table of features, or a graph and a table of its nodes."""

from pathlib import Path
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.datasets.canonical import CanonicalTable, canonical_graph, canonical_table
from fairhc.io.table import read_dataset
from fairhc.io.tabular.dataset import Dataset
from fairhc.io.tabular.formats import Source
from fairhc.io.tabular.layout import read_sheet
from fairhc.io.tabular.limits import LARGE
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import read_category
from fairhc.structure.arrays import Ints
from fairhc.suite.storage.records import Record

# The other keys of an entry are options of the reader.
_OWN_KEYS = ("path", "title", "edges", "classes")


def read_own(entry: Record) -> tuple[CanonicalTable, dict[str, Any]]:
    """The table, and what there is to say of how it was read."""
    path = Path(entry["path"])
    options = {key: value for key, value in entry.items() if key not in _OWN_KEYS}
    if "edges" in entry:
        options |= {"features": [], "need_features": False, "large": True}
    elif "classes" in entry and "features" not in entry:
        options["exclude"] = [*entry.get("exclude", ()), entry["classes"]]
    dataset = read_dataset(path, **options)
    classes = _classes(entry, dataset) if "classes" in entry else None
    about: dict[str, Any] = {
        "notes": dataset.notes,
        "warnings": dataset.warnings,
        "readings": dataset.readings,
    }
    if len(dataset.protected) > 1 and not dataset.options.joint:
        about["columns"] = _groups_by_column(dataset)
    if "edges" not in entry:
        source = f"file {path.name}"
        table = canonical_table(dataset.X, dataset.colors, dataset.feature_names, source, classes)
        return table, about
    table, notes = _graph(entry, dataset, classes)
    return table, about | {"notes": (*dataset.notes, *notes)}


def _graph(
    entry: Record, dataset: Dataset, classes: Ints | None
) -> tuple[CanonicalTable, tuple[str, ...]]:
    from fairhc.io.edge_list import read_edges

    # An edge may end at a node whose row was dropped. It then goes with that node.
    sheet = _whole_sheet(entry)
    ids = sheet.columns[sheet.find(entry["id_column"])].texts().to_pylist()
    nodes = list(dict.fromkeys(each for each in ids if each and each.strip()))
    edges = read_edges(entry["edges"], nodes)
    place_of = {node: place for place, node in enumerate(nodes)}

    # The nodes go by their names, so that the order of the files' rows changes no result.
    order = np.argsort(np.array(dataset.ids), kind="stable")
    kept = [place_of[dataset.ids[row]] for row in order]
    graph = edges.graph[kept][:, kept].tocoo()
    once = (graph.row < graph.col) & (graph.data > 0)
    table = canonical_graph(
        np.array([graph.row[once], graph.col[once]]),
        graph.data[once],
        dataset.colors[order],
        f"files {Path(entry['path']).name} and {Path(entry['edges']).name}",
        None if classes is None else classes[order],
    )
    return table, edges.notes


def _classes(entry: Record, dataset: Dataset) -> Ints:
    sheet = _whole_sheet(entry)
    position = sheet.find(entry["classes"])
    rows = dataset.row_numbers - 1
    classes = read_category(sheet, position).take(rows)
    if classes.gaps().any():
        place = sheet.place(rows[classes.gaps().argmax()])
        raise FairHCError(
            f"{place}: the column {classes.name!r} has no class. Fill it in, or remove `classes`."
        )
    return classes.codes.astype(np.int64)


def _groups_by_column(dataset: Dataset) -> dict[str, list[str]]:
    """For each protected column, its group in each of the combinations, which go in order."""
    _, firsts = np.unique(dataset.colors, return_index=True)
    return {column.name: column.labels()[firsts].tolist() for column in dataset.protected}


def _whole_sheet(entry: Record) -> Sheet:
    """The table's cells, with no row dropped."""
    wanted = [*entry["group"], *entry.get("features", ())]
    if "id_column" in entry:
        wanted.append(entry["id_column"])
    source = Source(
        path=Path(entry["path"]),
        landmark=entry["group"][0],
        names=entry.get("names"),
        sheet=entry.get("sheet"),
        encoding=entry.get("encoding"),
        limits=LARGE,
        wanted=wanted,
    )
    return read_sheet(source)
