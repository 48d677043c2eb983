"""What each job is told to run: a step, its arguments and a digest of its source.

A call holds all that decides a job's result, bar the stored files that it reads. The workflow
reruns a job when its call changes, so editing some source reruns the steps that run it, no other.
"""

import ast
import hashlib
import json
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fairhc.kernels.imports import SOURCE_ROOT, file_of, imported, reachable, source_of
from fairhc.methods.declaration import is_isolated
from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.plan import Config, Plan
from fairhc.suite.planning.variants import KMEANS, Variant
from fairhc.suite.storage.interpreters import installed_packages
from fairhc.suite.storage.sources import fetch_trigger

_PACKAGE = "fairhc.suite"
# A call holds what its job needs of the table, so that editing one entry reruns no other method.
METHOD_TABLE = SOURCE_ROOT / "fairhc/methods/table.py"
# Upgrading these can change a random stream or a rounding.
_NUMERIC_PACKAGES = ("numpy", "scipy", "numba")


def make_call(
    step: str, *, also: Sequence[str] = (), versions: Sequence[str] = (), **arguments: Any
) -> str:
    """The JSON for `fairhc.suite.jobs.runner`.

    `also` names the functions that the step looks up by name, and `versions` identifies whatever
    else it reads.
    """
    source = [source_digest(step, *also), *versions]
    return json.dumps({"step": step, "arguments": arguments, "source": source})


def fetch_call(config: Config, name: str) -> str:
    entry = config["custom_datasets"].get(name)
    step = f"{_PACKAGE}.steps.fetching:{'fetch_custom_dataset' if entry else 'fetch_dataset'}"
    shared = {"results": config["results_dir"], "trigger": fetch_trigger(config, name)}
    return make_call(step, name=name, **shared, **({"entry": entry} if entry else {}))


def _batch_call(step: str, config: Config, batch: Batch, **more: Any) -> str:
    results = config["results_dir"]
    return make_call(f"{_PACKAGE}.steps.{step}", results=results, batch_name=batch.name, **more)


def sample_call(config: Config, batch: Batch) -> str:
    return _batch_call("sampling:draw_samples", config, batch, seed=config["seed"])


def build_call(config: Config, batch: Batch, variant: Variant, counts: Sequence[int] = ()) -> str:
    """For the variant's trees or, with `counts` of clusters, for its labels."""
    method: dict[str, Any]
    packages = []
    if declared := variant.declared:
        method = {"function": declared.function, "takes": declared.takes}
        method |= {"seeded": declared.has("seed"), "may_fail": declared.flat}
    else:
        entry = config["custom_methods"][variant.method]
        kind = "isolated_method" if is_isolated(entry) else "plain_method"
        options = {key: v for key, v in entry["options"].items() if key not in variant.settings}
        method = {
            "function": f"{_PACKAGE}.steps.custom:{kind}",
            "takes": ("X", "colors", "k") if entry.get("flat") else ("tree", "X", "colors"),
            "seeded": True,
            "may_fail": is_isolated(entry),
            "made_with": {key: value for key, value in entry.items() if value}
            | {"options": options | variant.options},
        }
        packages = installed_packages(entry["python"]) if "python" in entry else []
    given = {"counts": counts} if counts else {"input_name": variant.input and variant.input.name}
    more = {"variant_name": variant.name, "also": [method["function"]], "versions": packages}
    return _batch_call("building:run_method", config, batch, method=method, **given, **more)


def kmeans_call(config: Config, batch: Batch, plan: Plan) -> str:
    return _batch_call("kmeans:run_kmeans", config, batch, counts=plan.flat(batch)[KMEANS])


def measure_call(config: Config, batch: Batch, plan: Plan) -> str:
    names, flat = [variant.name for variant in plan.batches[batch]], plan.flat(batch)
    return _batch_call("measuring:measure_batch", config, batch, variant_names=names, flat=flat)


def aggregate_call(config: Config) -> str:
    return make_call(f"{_PACKAGE}.steps.aggregating:aggregate", config=config)


@cache
def source_digest(*functions: str) -> str:
    """Hash the files that the functions, each named "module:function", can reach."""
    digest = hashlib.sha256(" ".join(map(version, _NUMERIC_PACKAGES)).encode())
    for path in sorted({path for function in functions for path in source_files(function)}):
        digest.update(source_of(path))
    return digest.hexdigest()[:16]


@cache
def source_files(function: str) -> set[Path]:
    """The function's module, and whatever of fairhc it imports, directly or not.

    Imports inside those of the module's functions that it cannot reach do not count. That lets
    one module hold several steps or methods, each with sources of its own.
    """
    module, name = function.split(":")
    own_file = file_of(module)
    assert own_file is not None, f"{module} is no module of fairhc"
    statements = _reached(ast.parse(source_of(own_file), own_file), name)
    found = reachable(path for statement in statements for path in imported(statement))
    return {own_file, *found} - {METHOD_TABLE}


def _reached(module: ast.Module, function: str) -> list[ast.stmt]:
    """The module's statements, less the functions that neither they nor `function` mention."""
    others = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
    others.pop(function, None)
    reached = [node for node in module.body if node not in others.values()]
    for statement in reached:
        names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
        reached += [others.pop(name) for name in sorted(names & others.keys())]
    return reached
