"""The step that gathers all measures into the tables, the timings and the manifest."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import pandas as pd

from fairhc.methods.declaration import DEFAULT_PARITY
from fairhc.suite.claims.table import judge_claims
from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.plan import Cell, Config, Plan
from fairhc.suite.planning.variants import KMEANS, STAR, Variant
from fairhc.suite.storage import records, tables
from fairhc.suite.storage.layout import HISTOGRAM_BINS, Layout
from fairhc.suite.storage.manifest import make_manifest
from fairhc.suite.storage.records import NO_TREE, DamagedFileError, read_record, write_record
from fairhc.suite.storage.sources import plan_fetched, read_sources
from fairhc.suite.storage.tables import NO_SUCH_CUT, summarize, write_table

Row = dict[str, Any]
# What one variant gave for one sample of a study.
Result = tuple[Cell, Variant, Row]


def aggregate(config: Config) -> None:
    """Only the files that the config asks for are read, so leftovers never reach a table."""
    layout, plan = Layout(config["results_dir"]), plan_fetched(config)
    measures = {batch: _read_measures(layout, batch, plan) for batch in plan.batches}
    timings = {batch: read_record(layout.batch_timings(batch.name)) for batch in plan.batches}
    results = list(_results(plan, measures, timings))
    rows = [row for _, _, row in results if row.get("tree_sha256")]
    runs, cuts = _table(rows, tables.RUN_COLUMNS), list(_cut_rows(results))
    groups = (
        cut | {"group": group, "mean_squares": squares}
        for cut in cuts
        for group, squares in cut.get("group_squares", {}).items()
    )
    failures = (
        row | {"clusters": None if at == NO_TREE else int(at), "reason": reason}
        for cell, _, row in results
        for at, reason in row["failures"].items()
        if at == NO_TREE or int(at) in cell.counts
    )
    made = {
        "runs.csv": runs,
        "summary.csv": summarize(runs),
        "histograms.csv": _pool_histograms(rows),
        "cuts.csv": _table(cuts, tables.CUT_COLUMNS),
        "claims.csv": judge_claims(runs, config, read_sources(config)),
        "groups.csv": _table(groups, tables.GROUP_COLUMNS),
        "failures.csv": _table(failures, tables.FAILURE_COLUMNS),
    }
    hashes = {name: write_table(layout, name, table) for name, table in made.items()}
    write_record(layout.timings, {"trees": _mean_timings(plan, timings)})
    write_record(layout.manifest, make_manifest(config, plan, measures, hashes), 3)


def _table(rows: Iterable[Row], columns: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(columns)).astype(columns)


def _read_measures(layout: Layout, batch: Batch, plan: Plan) -> dict[str, Any]:
    path = layout.measures(batch.name)
    version, record = records.read_versioned(path)
    record["rows"] = {(row["variant"], row["replicate"]): row for row in record["rows"]}
    planned = {(v.name, replicate) for v in plan.batches[batch] for replicate in batch.replicates}
    record["flat"] = record.get("flat", {})
    if record.get("kmeans"):
        record["flat"][KMEANS] = record["kmeans"]
    is_whole = set(record["rows"]) == planned and set(record["flat"]) == set(plan.flat(batch))
    if record["batch"] != batch.name or not is_whole:
        raise DamagedFileError(path, f"does not hold the measures of {batch.name}")
    if version == 1:
        # Without its own notes beside a folder, Snakemake keeps such measures.
        for (_, replicate), row in record["rows"].items():
            chance = batch.sample.random_over_star * record["rows"][STAR, replicate]["cost_ratio"]
            row |= {"estimated": False, "random_cost_ratio": chance}
    return record


def _results(plan: Plan, measures: dict[Batch, Row], timings: dict[Batch, Row]) -> Iterator[Result]:
    batch_of = {(batch.sample, r): batch for batch in plan.batches for r in batch.replicates}
    for cell in plan.cells:
        for entry, replicate in product((*cell.flat, *cell.entries), range(cell.replicates)):
            variant, batch = entry.variant, batch_of[cell.sample, replicate]
            at, flat = replicate - batch.first, measures[batch]["flat"]
            row = {"study": cell.study, "dataset": cell.sample.dataset, "n": cell.sample.n}
            row |= {"sample": cell.sample.name, "replicate": replicate, "method": variant.method}
            row |= {"variant": variant.name, "delta": entry.delta, **variant.settings}
            row |= {"intermediate": entry.intermediate, "failures": {}}
            if entry in cell.flat:
                row |= flat[variant.name][at]
                if variant.name != KMEANS:
                    row["seconds_by_count"] = timings[batch][variant.name]["seconds"][at]
            else:
                row |= measures[batch]["rows"][variant.name, replicate]
                stages = (timings[batch][stage.name] for stage in variant.own_stages)
                row["seconds"] = round(sum(stage["seconds"][at] for stage in stages), 6)
            yield cell, variant, row


def _cut_rows(results: list[Result]) -> Iterator[Row]:
    """A row for every count that a study asks of a method, also where it has no such clusters."""
    units: dict[Any, Row] = {}
    for cell, variant, row in results:
        if row["intermediate"] or variant.method == STAR:
            continue
        for count in variant.cut_counts(cell.counts):
            cut = row["cuts"].get(str(count), {})
            # K-means comes first.
            unit = units.setdefault((cell.sample, row["replicate"], count), cut)["sum_of_squares"]
            failure = row["failures"].get(NO_TREE) or row["failures"].get(str(count))
            seconds = row.get("seconds_by_count", {}).get(str(count), row.get("seconds"))
            yield {
                **row,
                "parity": None if "tolerance" in row else row.get("parity", DEFAULT_PARITY),
                "clusters": count,
                "found": bool(cut),
                "fair": None,
                "kmeans_ratio": cut["sum_of_squares"] / unit if cut and unit else None,
                "seconds": round(seconds, 6) if seconds and not failure else None,
                "failed": bool(failure),
                "reason": None if cut else failure or NO_SUCH_CUT,
                **cut,
            }


def _pool_histograms(rows: list[dict[str, Any]]) -> pd.DataFrame:
    pooled: dict[tuple[str, str, str], Counter[int]] = defaultdict(Counter)
    # Two values of delta can name one tree, which must count once.
    for row in {(r["study"], r["sample"], r["variant"], r["replicate"]): r for r in rows}.values():
        if not row["intermediate"]:
            counts = {int(at): count for at, count in row["histogram"].items()}
            pooled[row["study"], row["sample"], row["variant"]].update(counts)
    bars = [
        (*key, at / HISTOGRAM_BINS, (at + 1) / HISTOGRAM_BINS, count)
        for key, counts in pooled.items()
        for at, count in sorted(counts.items())
    ]
    return pd.DataFrame(bars, columns=tables.BAR_COLUMNS)


def _mean_timings(plan: Plan, timings: dict[Batch, Row]) -> list[Row]:
    jobs = defaultdict(list)
    for batch, variants in plan.batches.items():
        for variant in variants:
            jobs[batch.sample.name, variant.name].append(timings[batch][variant.name])
    return [
        {
            "sample": sample,
            "variant": variant,
            "stage_seconds": statistics.fmean(each for job in own for each in job["seconds"]),
            "peak_memory_mb": max(job["peak_memory_mb"] for job in own),
        }
        for (sample, variant), own in jobs.items()
    ]
