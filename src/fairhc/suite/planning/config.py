"""From the config as written to one that is complete and known to be runnable."""

import ast
import math
import pkgutil
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from fairhc.algorithms.star import star
from fairhc.errors import FairHCError
from fairhc.io.datasets import DATASETS
from fairhc.methods.declaration import DEFAULT_PARITY, GIVEN_TREE
from fairhc.methods.table import CUSTOM_SETTINGS, RESERVED_NAMES, TABLE
from fairhc.suite.planning.batches import SYNTHETIC
from fairhc.suite.planning.plan import Config, is_flat, named_methods, sweepable_methods
from fairhc.suite.planning.schema import conform, schema_problems, suggest, with_methods
from fairhc.suite.planning.variants import STAR

# A config's own data set takes the place of any other built-in one, so a new one breaks no config.
_RESERVED_DATASETS = (
    *("census", "census-sex", "census-race", "census-race4", "diabetes", SYNTHETIC),
    *("bank", "bank-married", "bank-marital", "bank-married-single"),
)


def resolve_config(written: Mapping[str, Any], schema: Config) -> dict[str, Any]:
    """Check a config and give every study its own `datasets` and `replicates`.

    The result is itself a valid config for the same run.
    """
    # Which methods a study may name depends on the config's own, so those are checked first.
    own = {"custom_methods": written.get("custom_methods")}
    own = conform(own, {"type": "object", "properties": schema["properties"]}, schema)
    problems = list(schema_problems(own, {**schema, "required": []}))
    if not problems:
        schema = with_methods(schema, sweepable_methods(own))
        config = conform(written, schema, schema)
        problems = list(schema_problems(config, schema)) or list(_problems(config))
    if problems:
        listed = "\n".join(f"  {problem}" for problem in dict.fromkeys(problems))
        raise FairHCError(f"The config cannot be run:\n{listed}")

    config["results_dir"] = Path(config["results_dir"]).expanduser().as_posix()
    if config["only_studies"]:
        named = named_methods(config)
        config["studies"] = [s for s in config["studies"] if s["name"] in config["only_studies"]]
        for name in named - named_methods(config):
            del config["custom_methods"][name]
    for study in config["studies"]:
        study.setdefault("replicates", config["replicates"])
        if study["kind"] != "stochastic":
            shared = dict.fromkeys([*config["datasets"], *config["custom_datasets"]])
            study["datasets"] = _recolored(study.get("datasets", list(shared)), study, config)
            study.pop("colorings", None)
    return config


def _recolored(datasets: list[str], study: Config, config: Config) -> list[str]:
    """With those of the study's `colorings` whose table is among the data sets."""
    built_in = {name: DATASETS[name] for name in DATASETS.keys() - config["custom_datasets"]}
    tables = [built_in[name].publication for name in datasets if name in built_in]
    offered = (name for name in study.get("colorings", ()) if name in built_in)
    more = (name for name in offered if built_in[name].publication in tables)
    return list(dict.fromkeys([*datasets, *more]))


def _problems(config: Config) -> Iterator[str]:
    """What is wrong in ways that a schema cannot see."""
    known = [*DATASETS, *config["custom_datasets"]]
    yield from _unknown("datasets", config["datasets"], known)
    names = [study["name"] for study in config["studies"]]
    yield from _unknown("only_studies", config["only_studies"], names)
    for name, count in Counter(names).items():
        if count > 1:
            yield f"studies[{name}].name: {count} studies have this name. Give each its own."
    for name, entry in config["custom_datasets"].items():
        if name in _RESERVED_DATASETS:
            yield f"custom_datasets.{name}: a built-in data set has this name. Choose another."
        if not Path(entry["path"]).is_file():
            yield f"custom_datasets.{name}.path: there is no file {Path(entry['path']).absolute()}."
    for name, entry in config["custom_methods"].items():
        if name in RESERVED_NAMES:
            yield f"custom_methods.{name}: a built-in method has this name. Choose another."
        grids = [s["methods"][name] for s in config["studies"] if name in s.get("methods", ())]
        problems = _function_problems(entry, grids if name in named_methods(config) else [{}])
        yield from (f"custom_methods.{name}.{problem}" for problem in problems)
    for study in config["studies"]:
        problems = _study_problems(study, known, config)
        yield from (f"studies[{study['name']}].{problem}" for problem in problems)


def _unknown(key: str, names: list[str], known: list[str]) -> Iterator[str]:
    return (
        f"{key}: {name!r} is unknown. {suggest(name, known)}" for name in names if name not in known
    )


def _function_problems(entry: Config, grids: list[Config]) -> Iterator[str]:
    """Judged from the file's text, so that planning a run executes none of it."""
    file, name = entry["function"].rsplit(":", 1)
    try:
        syntax = ast.parse(Path(file).read_bytes(), file)
    except (OSError, SyntaxError) as error:
        yield f"function: {file} cannot be read as Python ({error})."
        return
    functions = {node.name: node.args for node in syntax.body if isinstance(node, ast.FunctionDef)}
    if name not in functions:
        yield f"function: {file} defines no function {name}. {suggest(name, list(functions))}"
        return
    signature = functions[name]
    named = [argument.arg for argument in signature.args + signature.kwonlyargs]
    offered = ("X", "colors", "k", "seed") if entry.get("flat") else ("tree", "X", "colors", "seed")
    swept = [key for grid in grids for key in grid if key not in CUSTOM_SETTINGS]
    for option in (*entry["options"], *swept):
        if option in offered:
            yield f"options.{option}: the workflow passes this itself. Remove it."
        elif option not in named and not signature.kwarg:
            yield f"options.{option}: {name} takes no such argument. {suggest(option, named)}"
    for argument, grid in product(named[: len(signature.args) - len(signature.defaults)], grids):
        is_set = argument in grid and not (entry.get("flat") and argument == "n_clusters")
        if argument not in (*offered, *entry["options"]) and not is_set:
            yield (
                f"function: {name} needs an argument {argument}, which is neither one of "
                f"{', '.join(offered)} nor under `options`."
            )


def _study_problems(study: Config, known: list[str], config: Config) -> Iterator[str]:
    if study["kind"] == "stochastic":
        if not math.isclose(sum(study["probabilities"]), 1, abs_tol=1e-9):
            yield f"probabilities: they add up to {sum(study['probabilities']):g}, not 1."
        return
    yield from _unknown("datasets", study.get("datasets", []), known)
    yield from _unknown("colorings", study.get("colorings", []), list(DATASETS))
    yield from _unknown("ratio", list(study["ratio"]), known)
    built_in = DATASETS.keys() - config["custom_datasets"].keys()
    candidates = study.get("datasets", known)
    if all(name in built_in for name in candidates) and "noise" not in study:
        most = max(DATASETS[name].rows for name in candidates)
        for n in study["n"]:
            if n != "all" and n > most:
                yield f"n: {n:,} is more than any data set has. Use at most {most:,}, or `all`."
    for name, ratio in study["ratio"].items():
        if name in built_in and ratio.count(":") + 1 != len(DATASETS[name].labels):
            yield f"ratio.{name}: give one part for each of {DATASETS[name].labels}."
    if study["ratio"] and "all" in study["n"]:
        yield "ratio: `n: all` takes every row, so it cannot have a ratio. Remove one of them."

    if "methods" in study:
        if "baseline" in study:
            taken = (STAR, *config["custom_methods"])
            baselines = [n for n in TABLE if TABLE[n].role == "baseline" and n not in taken]
            yield from _unknown("baseline", [study["baseline"]], baselines)
        datasets = _recolored(study.get("datasets", config["datasets"]), study, config)
        datasets = [name for name in datasets if name in built_in]
        for name, grid in study["methods"].items():
            problems = _method_problems(name, grid, study, datasets, config)
            yield from (f"methods.{name}{problem}" for problem in problems)
        return
    yield from _h_problems(study)
    if study["kind"] == "sweep" and study["vary"] not in study:
        yield f"vary: the study gives no values of `{study['vary']}`. Add them."
    if study["kind"] == "stages":
        for key in filter(TABLE["fair_hc"].has, study):
            if len(study[key]) > 1:
                yield f"{key}: a study of stages follows one setting. Give one value."


def _h_problems(grid: Config) -> Iterator[str]:
    if ("h" in grid) == ("delta" in grid):
        yield "h: give either `h` or `delta` (h = n^delta), and not both."


def _method_problems(
    name: str, grid: Config, study: Config, datasets: list[str], config: Config
) -> Iterator[str]:
    """`datasets` are those of the study that are built in."""
    if "tolerance" in grid:
        if grid.get("parity", [DEFAULT_PARITY]) != [DEFAULT_PARITY]:
            yield ".tolerance: it takes the place of `parity`. Remove one of them."
        for dataset in datasets:
            if len(DATASETS[dataset].labels) != 2:
                yield f".tolerance: it compares two colours, and {dataset} has more. Use `parity`."
    for count in grid.get("n_clusters", ()):
        if count not in study.get("clusters", [count]):
            yield f".n_clusters: the study does not cut at {count}. Add it to `clusters`."
    if is_flat(name, config) and "clusters" not in study:
        yield ": it is flat, and the study has no `clusters` to run it for. Add them."
    if name in config["custom_methods"]:
        return
    method = TABLE[name]
    if method.has("delta"):
        yield from (f".{problem}" for problem in _h_problems(grid))
    if not (grid and method.only_counts and method.starts_from == GIVEN_TREE):
        return
    # Settings may have to suit the number of colours, so try them on one point of each.
    build = pkgutil.resolve_name(method.function)
    for dataset, *values in product(datasets, *grid.values()):
        labels = DATASETS[dataset].labels
        inputs = {"tree": star(len(labels)), "colors": labels, "n": len(labels)}
        try:
            build(*map(inputs.get, method.takes), **dict(zip(grid, values, strict=True)))
        except FairHCError as error:
            yield f": {error}"
