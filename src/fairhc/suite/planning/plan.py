"""From a resolved config to the trees and labels that it asks for."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, product
from typing import Any, NamedTuple

from fairhc.methods.declaration import Method
from fairhc.suite.planning.batches import SYNTHETIC, Batch, SampleSpec
from fairhc.suite.planning.methods import KMEANS, STAR, methods_of
from fairhc.suite.planning.variants import Variant

Config = Mapping[str, Any]
# The values of each setting, which are to be crossed.
Grid = Mapping[str, list[Any]]


class Entry(NamedTuple):
    """A variant as a study asked for it. An `intermediate` one is only a stage of another."""

    variant: Variant
    delta: float | None = None
    intermediate: bool = False


class Cell(NamedTuple):
    """One study on one kind of sample. Its trees are cut into each of the `counts` of clusters.

    The `flat` methods, of which k-means is the first, are run for each of them.
    """

    study: str
    sample: SampleSpec
    replicates: int
    entries: tuple[Entry, ...]
    counts: tuple[int, ...]
    flat: tuple[Entry, ...]


class Plan(NamedTuple):
    """`batches` gives each batch's trees, inputs first. `left_out` says what cannot be run.

    `flat` gives each batch's flat variants, with the numbers of clusters that any study asks for.
    """

    cells: tuple[Cell, ...]
    batches: Mapping[Batch, tuple[Variant, ...]]
    flat: Mapping[Batch, Mapping[Variant, list[int]]]
    left_out: tuple[str, ...]


def datasets_of(config: Config) -> list[str]:
    """The data sets that any study draws from."""
    names = (name for study in config["studies"] for name in study.get("datasets", ()))
    return list(dict.fromkeys(names))


def make_plan(config: Config, rows: Mapping[str, int]) -> Plan:
    """Plan the studies on the data sets at hand, whose row counts are `rows`."""
    cells = []
    left_out = []
    for study in config["studies"]:
        for sample in _samples(study, rows):
            if not sample.noise and sample.n > rows.get(sample.dataset, sample.n):
                left_out.append(
                    f"Study {study['name']} leaves out {sample.dataset} at n = {sample.n:,}: "
                    f"it has only {rows[sample.dataset]:,} rows."
                )
            else:
                cells.append(_cell(study, sample, config))
    if not any("clusters" in study for study in config["studies"]):
        flat = (name for name in joining_methods(config) if methods_of(config)[name].flat)
        left_out += [f"{name} is flat, and no study has `clusters` to run it for." for name in flat]

    running = _cells_by_batch(cells, config["batch_size"])
    trees = {batch: _trees_of(own) for batch, own in running.items()}
    labels = {batch: _labels_of(own) for batch, own in running.items()}
    return Plan(tuple(cells), trees, labels, tuple(left_out))


def joining_methods(config: Config) -> list[str]:
    """The config's own methods that no study names, and that so join every study of methods."""
    named = {name for study in config["studies"] for name in study.get("methods", ())}
    return [name for name in config["custom_methods"] if name not in named]


def grids_of(study: Config, config: Config) -> dict[str, Grid]:
    """Each method that a study asks for, with the values of its settings."""
    if "methods" in study:
        return study["methods"] | {name: {} for name in joining_methods(config)}
    name = "stochastically_fair" if study["kind"] == "stochastic" else "fair_hc"
    method = methods_of(config)[name]
    return {name: {key: values for key, values in study.items() if method.has(key)}}


def _samples(study: Config, rows: Mapping[str, int]) -> list[SampleSpec]:
    if study["kind"] == "stochastic":
        probabilities = tuple(study["probabilities"])
        return [SampleSpec(SYNTHETIC, n, (), probabilities, study["draws"]) for n in study["n"]]
    samples = []
    given = {key: study[key] for key in ("scale", "noise", "baseline", "pairs") if key in study}
    for dataset, size in product(study["datasets"], study["n"]):
        if dataset in rows:
            n = rows[dataset] if size == "all" else size
            parts = study["ratio"][dataset].split(":") if dataset in study["ratio"] else ()
            samples.append(SampleSpec(dataset, n, tuple(sorted(map(int, parts))), **given))
    return list(dict.fromkeys(samples))


def _cell(study: Config, sample: SampleSpec, config: Config) -> Cell:
    methods = methods_of(config)
    grids = {KMEANS: {}, sample.baseline: {}, **grids_of(study, config)}
    grids.setdefault(STAR, {})
    asked = [
        Entry(replace(variant, baseline=sample.baseline, methods=methods), delta)
        for name, grid in grids.items()
        for variant, delta in _crossed(name, methods[name], grid, sample.n)
    ]
    counts = tuple(sorted(k for k in study.get("clusters", ()) if k < sample.n))
    flat = [entry for entry in asked if entry.variant.declared.flat]
    runnable = tuple(entry for entry in flat if entry.variant.cut_counts(counts))
    trees = [entry for entry in asked if not entry.variant.declared.flat]
    entries = _with_stages(trees, shown=study["kind"] == "stages")
    return Cell(study["name"], sample, study["replicates"], entries, counts, runnable)


def _crossed(name: str, method: Method, grid: Grid, n: int) -> Iterator[tuple[Variant, Any]]:
    """A variant for each point of the grid, with the `delta` that gave its `h`, if any."""
    defaults = {each.name: [each.default] for each in method.options if each.always_named}
    grid = {**defaults, **grid}
    keys = sorted(grid)
    for values in product(*(grid[key] for key in keys)):
        chosen = dict(zip(keys, values, strict=True))
        settings = {key: value for key, value in chosen.items() if method.has(key)}
        options = {key: value for key, value in chosen.items() if not method.has(key)}
        delta = settings.pop("delta", None)
        if delta is not None:
            settings["h"] = _h_for(n, delta)
        if "tolerance" in settings:
            settings.pop("parity", None)
        if not settings.get("pass_per_color"):
            settings.pop("pass_per_color", None)
        yield Variant.of(name, **settings).with_options(options), delta


def _h_for(n: int, delta: float) -> int:
    """The power of two nearest to n^delta. Not `fairhc.h_for`, which the audit may not load."""
    return 2 ** max(1, round(delta * math.log2(n)))


def _with_stages(trees: list[Entry], shown: bool) -> tuple[Entry, ...]:
    """Each tree after the stages that lead to it. Those are intermediate, unless `shown`."""
    named = {entry.variant for entry in trees}
    entries = []
    for entry in trees:
        stages = (stage for stage in entry.variant.chain if stage not in named)
        entries += [Entry(stage, intermediate=not shown) for stage in stages]
        entries.append(entry)
    return tuple(dict.fromkeys(entries))


def _cells_by_batch(cells: list[Cell], batch_size: int) -> dict[Batch, list[Cell]]:
    by_sample = defaultdict(list)
    for cell in cells:
        by_sample[cell.sample].append(cell)
    running = {}
    for sample, sharing in by_sample.items():
        # A batch also ends where a study does, so that no tree is built twice or unasked.
        ends = {cell.replicates for cell in sharing}
        edges = sorted(ends.union(range(0, max(ends), batch_size)))
        for start, stop in pairwise(edges):
            batch = Batch(sample, start, stop - 1)
            running[batch] = [cell for cell in sharing if cell.replicates >= stop]
    return running


def _trees_of(cells: list[Cell]) -> tuple[Variant, ...]:
    variants = {entry.variant for cell in cells for entry in cell.entries}
    return tuple(sorted(variants, key=lambda variant: (len(variant.chain), variant)))


def _labels_of(cells: list[Cell]) -> dict[Variant, list[int]]:
    counts: dict[Variant, set[int]] = defaultdict(set)
    for cell in cells:
        for entry in cell.flat:
            counts[entry.variant].update(entry.variant.cut_counts(cell.counts))
    return {variant: sorted(own) for variant, own in counts.items()}
