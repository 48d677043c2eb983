"""From a resolved config to the trees that it asks for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from typing import Any

from fairhc.experiment.planning.batches import SYNTHETIC, Batch, SampleSpec
from fairhc.experiment.planning.variants import AVERAGE_LINKAGE, STAR, Variant
from fairhc.measures.parameters import h_for
from fairhc.methods.table import TABLE, rule_of

Config = Mapping[str, Any]


@dataclass(frozen=True)
class Entry:
    """A variant as a study asked for it. An `intermediate` one is only a stage of another."""

    variant: Variant
    delta: float | None = None
    intermediate: bool = False


@dataclass(frozen=True)
class Cell:
    """One study on one kind of sample. Its trees are cut into each of the `counts` of clusters."""

    study: str
    sample: SampleSpec
    replicates: int
    entries: tuple[Entry, ...]
    counts: tuple[int, ...]


@dataclass(frozen=True)
class Plan:
    """`batches` gives each batch's variants, inputs first. `left_out` says what cannot be run."""

    cells: tuple[Cell, ...]
    batches: Mapping[Batch, tuple[Variant, ...]]
    left_out: tuple[str, ...]

    def batch_of(self, sample: SampleSpec, replicate: int) -> Batch:
        return self._batch_of[sample, replicate]

    @cached_property
    def _batch_of(self) -> dict[tuple[SampleSpec, int], Batch]:
        return {(batch.sample, r): batch for batch in self.batches for r in batch.replicates}

    def counts(self, batch: Batch) -> list[int]:
        """The numbers of clusters into which any study cuts the batch's trees."""
        own = (c for c in self.cells if c.sample == batch.sample and c.replicates > batch.last)
        return sorted({count for cell in own for count in cell.counts})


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
                entries = _entries(study, sample, config["custom_methods"])
                counts = tuple(sorted(k for k in study.get("clusters", ()) if k < sample.n))
                cells.append(Cell(study["name"], sample, study["replicates"], entries, counts))
    return Plan(tuple(cells), _batches(cells, config["batch_size"]), tuple(left_out))


def tree_rules(config: Config) -> dict[str, list[str]]:
    """The name of each rule that builds trees, with the methods whose trees it builds."""
    rules: dict[str, list[str]] = defaultdict(list)
    for name in TABLE:
        if name not in config["custom_methods"]:
            rules[rule_of(name)].append(name)
    return {**rules, "custom_method": list(config["custom_methods"])}


def variant_named(config: Config, name: str, baseline: str = AVERAGE_LINKAGE) -> Variant:
    """The variant as the plan has it, with what its name does not tell."""
    variant = Variant.parse(name)
    return replace(variant, baseline=baseline, is_custom=variant.method in config["custom_methods"])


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


def _entries(study: Config, sample: SampleSpec, custom_methods: Config) -> tuple[Entry, ...]:
    methods = _asked(study, sample.n, custom_methods)
    asked = [
        Entry(replace(entry.variant, baseline=sample.baseline), entry.delta)
        for entry in (Entry(Variant(sample.baseline)), *methods, Entry(Variant(STAR)))
    ]
    named = {entry.variant for entry in asked}
    entries = []
    for entry in asked:
        stages = (stage for stage in entry.variant.chain if stage not in named)
        entries += [Entry(stage, intermediate=study["kind"] != "stages") for stage in stages]
        entries.append(entry)
    return tuple(dict.fromkeys(entries))


def _asked(study: Config, n: int, custom_methods: Config) -> Iterator[Entry]:
    if "methods" in study:
        for method, grid in study["methods"].items():
            if method not in custom_methods:
                yield from _grid_entries(method, grid, n)
        yield from (Entry(Variant(name, is_custom=True)) for name in custom_methods)
    elif study["kind"] == "stochastic":
        grid = {key: study[key] for key in ("c", "slack")}
        yield from _grid_entries("stochastically_fair", grid, n)
    else:
        grid = {key: values for key, values in study.items() if TABLE["fair_hc"].has(key)}
        yield from _grid_entries("fair_hc", grid, n)


def _grid_entries(method: str, grid: Config, n: int) -> Iterator[Entry]:
    keys = sorted(grid)
    for values in product(*(grid[key] for key in keys)):
        settings = dict(zip(keys, values, strict=True))
        delta = settings.pop("delta", None)
        if delta is not None:
            settings["h"] = h_for(n, delta)
        if "tolerance" in settings:
            del settings["parity"]
        if not settings.get("pass_per_color"):
            settings.pop("pass_per_color", None)
        yield Entry(Variant.of(method, **settings), delta)


def _batches(cells: list[Cell], batch_size: int) -> dict[Batch, tuple[Variant, ...]]:
    by_sample = defaultdict(list)
    for cell in cells:
        by_sample[cell.sample].append(cell)
    batches = {}
    for sample, sharing in by_sample.items():
        # A batch also ends where a study does, so that no tree is built twice or unasked.
        ends = {cell.replicates for cell in sharing}
        for start, stop in pairwise(sorted(ends.union(range(0, max(ends), batch_size)))):
            variants = {
                entry.variant
                for cell in sharing
                if cell.replicates >= stop
                for entry in cell.entries
            }
            ordered = sorted(variants, key=lambda variant: (len(variant.chain), variant))
            batches[Batch(sample, start, stop - 1)] = tuple(ordered)
    return batches
