"""The step that gathers all measures into the tables, the timings and the manifest."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

import pandas as pd

from fairhc.experiment.claims.table import judge_claims
from fairhc.experiment.measures.chance import random_over_star
from fairhc.experiment.planning.batches import Batch
from fairhc.experiment.planning.plan import Cell, Config, Plan
from fairhc.experiment.planning.variants import KMEANS, STAR, Variant
from fairhc.experiment.storage.layout import HISTOGRAM_BINS, Layout
from fairhc.experiment.storage.manifest import make_manifest
from fairhc.experiment.storage.records import (
    DamagedFileError,
    read_record,
    read_versioned,
    write_record,
)
from fairhc.experiment.storage.sources import plan_fetched, read_sources
from fairhc.experiment.storage.tables import CUT_COLUMNS, RUN_COLUMNS, summarize, write_table


def aggregate(config: Config) -> None:
    """Only the files that the config asks for are read, so leftovers never reach a table."""
    layout, plan = Layout(config["results_dir"]), plan_fetched(config)
    measures = {batch: _read_measures(layout, batch, plan) for batch in plan.batches}
    timings = {
        (batch, Variant.parse(name)): timing
        for batch in plan.batches
        for name, timing in read_record(layout.batch_timings(batch.name)).items()
    }
    rows = list(_run_rows(plan, measures, timings))
    runs = pd.DataFrame(rows, columns=list(RUN_COLUMNS)).astype(RUN_COLUMNS)
    cuts = pd.DataFrame(_cut_rows(plan, measures), columns=list(CUT_COLUMNS)).astype(CUT_COLUMNS)
    tables = {
        "runs.csv": runs,
        "summary.csv": summarize(runs),
        "histograms.csv": _pool_histograms(rows),
        "cuts.csv": cuts,
        "claims.csv": judge_claims(runs, config, read_sources(config)),
    }
    hashes = {name: write_table(layout, name, table) for name, table in tables.items()}
    write_record(layout.timings, {"trees": _mean_timings(timings)})
    write_record(layout.manifest, make_manifest(config, plan, measures, hashes), 2)


def _read_measures(layout: Layout, batch: Batch, plan: Plan) -> dict[str, Any]:
    path = layout.measures(batch.name)
    version, record = read_versioned(path)
    record["rows"] = {(row["variant"], row["replicate"]): row for row in record["rows"]}
    planned = {(v.name, replicate) for v in plan.batches[batch] for replicate in batch.replicates}
    if record["batch"] != batch.name or set(record["rows"]) != planned:
        raise DamagedFileError(path, f"does not hold the measures of {batch.name}")
    if version == 1:
        # Without its own notes beside a folder, Snakemake keeps such measures.
        record["kmeans"] = []
        for (_, replicate), row in record["rows"].items():
            star_ratio = record["rows"][STAR, replicate]["cost_ratio"]
            row |= {
                "estimated": False,
                "random_cost_ratio": random_over_star(batch.sample.n) * star_ratio,
            }
    return record


def _run_rows(
    plan: Plan,
    measures: dict[Batch, dict[str, Any]],
    timings: dict[tuple[Batch, Variant], dict[str, Any]],
) -> Iterator[dict[str, Any]]:
    for cell in plan.cells:
        for entry in cell.entries:
            variant = entry.variant
            stages = variant.own_stages
            for replicate in range(cell.replicates):
                batch = plan.batch_of(cell.sample, replicate)
                at = replicate - batch.first
                yield {
                    **_place(cell),
                    "method": variant.method,
                    "delta": entry.delta,
                    "intermediate": entry.intermediate,
                    "seconds": round(sum(timings[batch, s]["seconds"][at] for s in stages), 6),
                    **variant.settings,
                    **measures[batch]["rows"][variant.name, replicate],
                }


def _cut_rows(plan: Plan, measures: dict[Batch, dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """A row for every count that a study asks of a tree, also where it has no such cut."""
    for cell in (cell for cell in plan.cells if cell.counts):
        named = dict.fromkeys(entry.variant for entry in cell.entries if not entry.intermediate)
        variants = [Variant(KMEANS), *(each for each in named if each.method != STAR)]
        for variant, replicate in product(variants, range(cell.replicates)):
            batch = plan.batch_of(cell.sample, replicate)
            kmeans = measures[batch]["kmeans"][replicate - batch.first]
            is_tree = variant.method != KMEANS
            measured = measures[batch]["rows"][variant.name, replicate] if is_tree else kmeans
            for count in variant.cut_counts(cell.counts):
                cut = measured["cuts"].get(str(count), {})
                unit = kmeans["cuts"][str(count)]["sum_of_squares"]
                yield {
                    **_place(cell),
                    "replicate": replicate,
                    "method": variant.method,
                    "variant": variant.name,
                    "clusters": count,
                    "found": bool(cut),
                    "kmeans_ratio": cut["sum_of_squares"] / unit if cut and unit else None,
                    **cut,
                }


def _place(cell: Cell) -> dict[str, Any]:
    sample = cell.sample
    return {"study": cell.study, "dataset": sample.dataset, "n": sample.n, "sample": sample.name}


def _pool_histograms(rows: list[dict[str, Any]]) -> pd.DataFrame:
    pooled: dict[tuple[str, str, str], Counter[int]] = defaultdict(Counter)
    # Two values of delta can name one tree, which must count once.
    for row in {(r["study"], r["sample"], r["variant"], r["replicate"]): r for r in rows}.values():
        if not row["intermediate"]:
            counts = {int(at): count for at, count in row["histogram"].items()}
            pooled[row["study"], row["sample"], row["variant"]].update(counts)
    return pd.DataFrame(
        [
            (*key, at / HISTOGRAM_BINS, (at + 1) / HISTOGRAM_BINS, count)
            for key, counts in pooled.items()
            for at, count in sorted(counts.items())
        ],
        columns=["study", "sample", "variant", "share_from", "share_to", "clusters"],
    )


def _mean_timings(timings: dict[tuple[Batch, Variant], dict[str, Any]]) -> list[dict[str, Any]]:
    jobs = defaultdict(list)
    for (batch, variant), timing in timings.items():
        jobs[batch.sample.name, variant.name].append(timing)
    return [
        {
            "sample": sample,
            "variant": variant,
            "stage_seconds": statistics.fmean(each for job in own for each in job["seconds"]),
            "peak_memory_mb": max(job["peak_memory_mb"] for job in own),
        }
        for (sample, variant), own in jobs.items()
    ]
