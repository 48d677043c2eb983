"""Checking the bounds that studies set by hand, as far as that needs no data."""

from collections.abc import Iterator, Mapping

from fairhc.io.datasets import DATASETS
from fairhc.methods.declaration import Method
from fairhc.suite.planning.methods import methods_of
from fairhc.suite.planning.plan import Config, Grid
from fairhc.suite.planning.schema import suggest


def bound_problems(config: Config) -> Iterator[str]:
    """For a config whose studies each have their `datasets`."""
    methods = methods_of(config)
    for study in config["studies"]:
        for name, grid in study.get("methods", {}).items():
            for dataset in study["datasets"]:
                problems = _problems(methods[name], grid, dataset, config)
                yield from (f"studies[{study['name']}].methods.{name}.{each}" for each in problems)


def _problems(method: Method, grid: Grid, dataset: str, config: Config) -> Iterator[str]:
    entry = config["custom_datasets"].get(dataset)
    is_apart = entry and len(entry["group"]) > 1 and not entry.get("joint", True)
    if is_apart and "tolerance" in grid:
        yield f"tolerance: it compares two colours, and {dataset} has more. Use `parity`."
    for side in ("lower", "upper"):
        if not (side in grid and method.has(side)):
            continue
        if "tolerance" in grid:
            yield f"{side}: `tolerance` sets both bounds. Remove one of them."
        if is_apart and not (method.takes_columns or method.guest):
            yield (
                f"{side}: this method sees only the combinations of the columns of {dataset}, and "
                "cannot bound each apart. Use `parity`, or another method."
            )
        for shares in grid[side]:
            if not isinstance(shares, Mapping):
                continue
            if not is_apart and any(isinstance(each, Mapping) for each in shares.values()):
                yield f"{side}: {dataset} has no columns that are bounded apart. Give it by group."
            elif not entry:
                labels = list(DATASETS[dataset].labels)
                for label in sorted(shares.keys() - labels):
                    yield f"{side}: {dataset} has no group {label!r}. {suggest(label, labels)}"
