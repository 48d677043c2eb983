"""From a resolved config to the trees that it asks for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, product
from typing import Any, NamedTuple

from fairhc.methods.declaration import is_isolated
from fairhc.methods.table import CUSTOM_SETTINGS, TABLE, rule_of
from fairhc.suite.planning.batches import SYNTHETIC, Batch, SampleSpec
from fairhc.suite.planning.variants import AVERAGE_LINKAGE, KMEANS, STAR, Variant

Config = Mapping[str, Any]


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
    """`batches` gives each batch's trees, inputs first. `left_out` says what cannot be run."""

    cells: tuple[Cell, ...]
    batches: Mapping[Batch, tuple[Variant, ...]]
    left_out: tuple[str, ...]

    def flat(self, batch: Batch) -> dict[str, list[int]]:
        """By name, the flat variants that any study runs on the batch, and for which counts."""
        counts: dict[str, set[int]] = defaultdict(set)
        for cell in self.cells:
            if cell.sample == batch.sample and cell.replicates > batch.last:
                for entry in cell.flat:
                    counts[entry.variant.name].update(entry.variant.cut_counts(cell.counts))
        return {name: sorted(own) for name, own in counts.items()}


def datasets_of(config: Config) -> list[str]:
    """The data sets that any study draws from."""
    names = (name for study in config["studies"] for name in study.get("datasets", ()))
    return list(dict.fromkeys(names))


def make_plan(config: Config, rows: Mapping[str, int]) -> Plan:
    """Plan the studies on the data sets at hand, whose row counts are `rows`."""
    cells, left_out = [], []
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
        flat = (name for name in config["custom_methods"] if is_flat(name, config))
        left_out += [f"{name} is flat, and no study has `clusters` to run it for." for name in flat]
    return Plan(tuple(cells), _batches(cells, config["batch_size"]), tuple(left_out))


def method_rules(config: Config, flat: bool = False) -> dict[str, list[str]]:
    """Each rule that builds trees, or if `flat` labels, with the methods that it runs."""
    own = "custom_flat_method" if flat else "custom_method"
    rules: dict[str, list[str]] = defaultdict(list, {own: []})
    for name in {**TABLE, **config["custom_methods"]}:
        if is_flat(name, config) == flat:
            rules[own if name in config["custom_methods"] else rule_of(name)].append(name)
    return dict(rules)


def sweepable_methods(config: Config) -> list[str]:
    """The custom methods to which a study can give settings.

    A plain one that takes a built-in's place joins every study, and ignores that one's settings.
    """
    custom = config["custom_methods"]
    return [name for name in custom if name not in TABLE or is_isolated(custom[name])]


def named_methods(config: Config) -> set[str]:
    """The custom methods that join only the studies that name them."""
    named = {name for study in config["studies"] for name in study.get("methods", ())}
    return named.intersection(sweepable_methods(config))


def is_flat(method: str, config: Config) -> bool:
    if method in config["custom_methods"]:
        return bool(config["custom_methods"][method].get("flat"))
    return TABLE[method].flat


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


def _cell(study: Config, sample: SampleSpec, config: Config) -> Cell:
    counts = tuple(sorted(k for k in study.get("clusters", ()) if k < sample.n))
    asked = list(_asked(study, sample.n, config))
    flat = [Entry(Variant(KMEANS)), *(e for e in asked if is_flat(e.variant.method, config))]
    runnable = tuple(entry for entry in flat if entry.variant.cut_counts(counts))
    trees = [
        Entry(replace(entry.variant, baseline=sample.baseline), entry.delta)
        for entry in (Entry(Variant(sample.baseline)), *asked, Entry(Variant(STAR)))
        if entry not in flat
    ]
    named, entries = {entry.variant for entry in trees}, []
    for entry in trees:
        stages = (stage for stage in entry.variant.chain if stage not in named)
        entries += [Entry(stage, intermediate=study["kind"] != "stages") for stage in stages]
        entries.append(entry)
    distinct = tuple(dict.fromkeys(entries))
    return Cell(study["name"], sample, study["replicates"], distinct, counts, runnable)


def _asked(study: Config, n: int, config: Config) -> Iterator[Entry]:
    if "methods" in study:
        for method, grid in study["methods"].items():
            if method not in config["custom_methods"]:
                yield from _grid_entries(method, grid, n)
        named = named_methods(config)
        for name, entry in config["custom_methods"].items():
            grid = study["methods"].get(name) if name in named else {}
            if grid is not None:
                yield from _custom_entries(name, entry, grid)
    else:
        method = "stochastically_fair" if study["kind"] == "stochastic" else "fair_hc"
        yield from _grid_entries(method, {k: study[k] for k in filter(TABLE[method].has, study)}, n)


def _custom_entries(name: str, entry: Config, grid: Config) -> Iterator[Entry]:
    fixed = entry["options"].get("parity") if is_isolated(entry) else None
    if isinstance(fixed, int | float) and 0 < fixed <= 1 and "tolerance" not in grid:
        grid = {"parity": [fixed], **grid}
    for values in product(*grid.values()):
        options = dict(zip(grid, values, strict=True))
        settings = {key: options.pop(key) for key in CUSTOM_SETTINGS if key in options}
        yield Entry(Variant.of(name, **settings).with_options(options))


def _grid_entries(method: str, grid: Config, n: int) -> Iterator[Entry]:
    keys = sorted(grid)
    for values in product(*(grid[key] for key in keys)):
        settings = dict(zip(keys, values, strict=True))
        delta = settings.pop("delta", None)
        if delta is not None:
            # Not above, as the audit reads plans and keeps apart from the measures.
            from fairhc.measures.parameters import h_for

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
            running = (cell for cell in sharing if cell.replicates >= stop)
            variants = {entry.variant for cell in running for entry in cell.entries}
            ordered = sorted(variants, key=lambda variant: (len(variant.chain), variant))
            batches[Batch(sample, start, stop - 1)] = tuple(ordered)
    return batches
