"""Checking that the result tables say what was measured, and leave nothing out."""

import csv
import io
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from operator import itemgetter
from pathlib import Path
from typing import Any

from scipy.stats import t as student

from fairhc.methods.declaration import DEFAULT_PARITY
from fairhc.suite.audit.outcome import LATER_FIGURES, Findings, agree
from fairhc.suite.audit.stored import Measures, TreeKey, stored_hashes
from fairhc.suite.planning.batches import SYNTHETIC, SampleSpec
from fairhc.suite.planning.plan import make_plan
from fairhc.suite.planning.variants import KMEANS, STAR, Variant
from fairhc.suite.storage.layout import HISTOGRAM_BINS, TABLES
from fairhc.suite.storage.records import NO_TREE, Record
from fairhc.suite.storage.tables import NO_SUCH_CUT, TEXT_COLUMNS, table_sha256

Rows = list[dict[str, Any]]

# The version of the manifest that added each table, if that is not the first.
_ADDED_IN = {"cuts.csv": 2, "groups.csv": 3, "failures.csv": 3}
_CUT_FIGURES = ("sum_of_squares", "smallest", "largest", "fair", *LATER_FIGURES)
# The columns that tell a table's rows apart.
_SETTING: tuple[str, ...] = ("study", "sample", "variant", "delta", "intermediate")
_BAR = ("study", "sample", "variant", "share_from", "share_to")
_CUT = ("study", "sample", "variant", "replicate", "clusters", "group")
setting_of = itemgetter(*_SETTING)
_tree_of = itemgetter("sample", "variant", "replicate")
_WORDS = {"": None, "True": True, "False": False}


def check_tables(folder: Path, manifest: Record, measured: Measures, findings: Findings) -> None:
    hashes = stored_hashes(*manifest["batches"])
    names = [name for name in TABLES if manifest["version"] >= _ADDED_IN.get(name, 1)]
    with findings.reading("aggregate", folder / "runs.csv"):
        runs = read_rows(folder / "runs.csv")
        for problem in _run_problems(runs, manifest, measured):
            findings.add("aggregate", problem)
        # Without all measures, only the summary can be checked.
        for name in names if measured.keys() >= hashes.keys() else ["summary.csv"]:
            with findings.reading("aggregate", folder / name):
                for problem in _table_problems(folder / name, runs, manifest, measured):
                    findings.add("aggregate", problem)
    check_table_hashes(folder, manifest, names, findings)


def check_table_hashes(
    folder: Path, manifest: Record, names: Iterable[str], findings: Findings
) -> None:
    for name in names:
        with findings.reading("aggregate", folder / name):
            if table_sha256((folder / name).read_text("utf-8")) != manifest["tables"][name]:
                findings.add("aggregate", f"{folder / name} does not have the manifest's hash.")


def read_rows(path: Path) -> Rows:
    """A CSV table with its numbers and flags parsed, and None for an empty cell."""
    header, *lines = csv.reader(io.StringIO(path.read_text("utf-8")))
    return [
        {column: _parse(column, cell) for column, cell in zip(header, line, strict=True)}
        for line in lines
    ]


def _parse(column: str, cell: str) -> Any:
    if column in TEXT_COLUMNS:
        return cell or None
    if cell in _WORDS:
        return _WORDS[cell]
    try:
        return int(cell) if cell.isdecimal() else float(cell)
    except ValueError:
        return cell


def _row_problems(name: str, line: int, row: Record, expected: Record) -> Iterator[str]:
    for column, value in expected.items():
        if column in row and not agree(row[column], None if value == "" else value):
            yield f"{name}, line {line}: {column} is {row[column]}, but should be {value}."


def _run_problems(runs: Rows, manifest: Record, measured: Measures) -> Iterator[str]:
    hashes = stored_hashes(*manifest["batches"])
    trees = set(filter(hashes.get, hashes))
    for line, row in enumerate(runs, start=2):
        if _tree_of(row) not in trees:
            yield f"runs.csv, line {line}: the manifest has no such tree."
            continue
        variant, spec = Variant.parse(row["variant"]), SampleSpec.parse(row["sample"])
        named = {"dataset": spec.dataset, "n": spec.n, "method": variant.method, **variant.settings}
        expected = dict.fromkeys(LATER_FIGURES) | named | dict(measured.get(_tree_of(row), {}))
        yield from _row_problems("runs.csv", line, row, expected)
    for sample, name, replicate in sorted(trees - set(map(_tree_of, runs))):
        yield f"runs.csv has no row for {sample}, {name}, replicate {replicate}."

    # Every study has all its data sets, sizes and replicates, bar sizes that a table lacks.
    studies = {study["name"]: study for study in manifest["config"]["studies"]}
    present = {(row["study"], row["dataset"], row["n"]) for row in runs}
    for name, study in studies.items():
        for dataset, size in product(study.get("datasets", [SYNTHETIC]), study["n"]):
            source = manifest["datasets"].get(dataset, {})
            rows = math.inf if dataset == SYNTHETIC else source.get("rows", 0)
            n = rows if size == "all" else size
            if rows and (n <= rows or "noise" in study) and (name, dataset, n) not in present:
                yield f"runs.csv lacks study {name} on {dataset}, n = {n}."
    for (name, sample, variant, *_), own in _by_setting(runs).items():
        due = [r for r in range(studies[name]["replicates"]) if hashes.get((sample, variant, r), 1)]
        if sorted(row["replicate"] for row in own) != due:
            yield f"runs.csv: {name}, {sample}, {variant} lacks or repeats a replicate."


def _by_setting(runs: Rows) -> dict[tuple[Any, ...], Rows]:
    groups = defaultdict(list)
    for row in runs:
        groups[setting_of(row)].append(row)
    return groups


def _table_problems(path: Path, runs: Rows, manifest: Record, measured: Measures) -> Iterator[str]:
    """For a table that follows from the runs and the measures."""
    rows = read_rows(path)
    if path.name == "summary.csv":
        key, groups = _SETTING, _by_setting(runs).values()
        expected = [{column: _summarize(column, own) for column in rows[0]} for own in groups]
    elif path.name == "histograms.csv":
        key, expected = _BAR, list(_expected_bars(runs, measured))
    elif path.name in _ADDED_IN:
        key = _CUT
        expected = [row for name, row in _expected_rows(manifest, measured) if name == path.name]
    else:
        return
    due = {tuple(map(row.get, key)): row for row in expected}
    found = [tuple(map(row.get, key)) for row in rows]
    if Counter(found) != Counter(list(due)):
        kind = {"summary": "setting", "histograms": "bar"}.get(path.stem, path.stem[:-1])
        yield f"{path.name} does not have one row for each {kind} that is due."
    for line, (own, row) in enumerate(zip(found, rows, strict=True), start=2):
        yield from _row_problems(path.name, line, row, due.get(own, {}))


def _summarize(column: str, runs: Rows) -> Any:
    if column == "replicates":
        return len(runs)
    if column == "fair_replicates":
        return sum(row["fair"] for row in runs)
    values = [value for row in runs if (value := row[column.removesuffix("_ci")]) is not None]
    if column.endswith("_ci"):
        if len(values) < 2:
            return None
        return student.ppf(0.975, len(values) - 1) * statistics.stdev(values) / len(values) ** 0.5
    if len(set(values)) > 1:
        return statistics.fmean(values)
    return values[0] if values else None


def _expected_bars(runs: Rows, measured: Measures) -> Iterator[dict[str, Any]]:
    bars: Counter[tuple[Any, ...]] = Counter()
    for study, tree in {(row["study"], _tree_of(row)) for row in runs if not row["intermediate"]}:
        for at, count in measured.get(tree, {}).get("histogram", {}).items():
            edges = int(at) / HISTOGRAM_BINS, (int(at) + 1) / HISTOGRAM_BINS
            bars[study, *tree[:2], *edges] += count
    return (dict(zip(_BAR, bar, strict=True), clusters=count) for bar, count in bars.items())


def _expected_rows(manifest: Record, measured: Mapping[TreeKey, Any]) -> Iterator[tuple[str, Any]]:
    """The rows of the cuts, the groups and the failures that the config asks for, by table."""
    sizes = {name: each["rows"] for name, each in manifest["datasets"].items() if "rows" in each}
    studies = [study for study in manifest["config"]["studies"] if "methods" in study]
    cells = make_plan(manifest["config"] | {"studies": studies}, sizes).cells
    # A whole sample that is missing has been reported already.
    for cell in (cell for cell in cells if (cell.sample.name, STAR, 0) in measured):
        named = [e.variant for e in (*cell.flat, *cell.entries) if not e.intermediate]
        for variant, replicate in product(dict.fromkeys(named), range(cell.replicates)):
            sample, settings = cell.sample.name, variant.settings
            place = {"study": cell.study, "dataset": cell.sample.dataset, "n": cell.sample.n}
            place |= {"replicate": replicate, "method": variant.method, "clusters": None}
            place |= {"sample": sample, "variant": variant.name}
            place["tolerance"] = tolerance = settings.get("tolerance")
            place["parity"] = None if tolerance else settings.get("parity", DEFAULT_PARITY)
            own = measured[sample, variant.name, replicate]
            failures = own.get("failures", {})
            if NO_TREE in failures:
                yield "failures.csv", place | {"reason": failures[NO_TREE]}
            for count in variant.cut_counts(cell.counts if variant.method != STAR else ()):
                cut, row = own["cuts"].get(str(count), {}), place | {"clusters": count}
                unit = measured[sample, KMEANS, replicate]["cuts"][str(count)]["sum_of_squares"]
                failure = failures.get(str(count), failures.get(NO_TREE))
                row |= {figure: cut.get(figure) for figure in _CUT_FIGURES}
                row |= {"found": bool(cut), "failed": bool(failure)}
                row["reason"] = None if cut else failure or NO_SUCH_CUT
                row["kmeans_ratio"] = cut["sum_of_squares"] / unit if cut and unit else None
                yield "cuts.csv", row
                if str(count) in failures:
                    yield "failures.csv", row
                for group, squares in cut.get("group_squares", {}).items():
                    yield "groups.csv", row | {"group": group, "mean_squares": squares}
