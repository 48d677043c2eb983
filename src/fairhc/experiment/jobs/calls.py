"""What each job is told to run: a step, its arguments and a digest of its source.

A call holds all that decides a job's result, bar the stored files that it reads. The workflow
reruns a job when its call changes.
"""

import json
from collections.abc import Sequence
from typing import Any

from fairhc.experiment.jobs.triggers import source_digest
from fairhc.experiment.planning.batches import Batch
from fairhc.experiment.planning.plan import Config, Plan
from fairhc.experiment.planning.variants import Variant
from fairhc.experiment.storage.sources import fetch_trigger

_PACKAGE = "fairhc.experiment"


def make_call(
    step: str, *, also: Sequence[str] = (), versions: Sequence[str] = (), **arguments: Any
) -> str:
    """The JSON for `fairhc.experiment.jobs.runner`.

    `also` names the functions that the step looks up by name, and `versions` identifies whatever
    else it reads.
    """
    source = [source_digest(step, *also), *versions]
    return json.dumps({"step": step, "arguments": arguments, "source": source})


def fetch_call(config: Config, name: str) -> str:
    shared = {"results": config["results_dir"], "trigger": fetch_trigger(config, name)}
    if entry := config["custom_datasets"].get(name):
        return make_call(
            f"{_PACKAGE}.steps.fetching:fetch_custom_dataset", name=name, entry=entry, **shared
        )
    return make_call(f"{_PACKAGE}.steps.fetching:fetch_dataset", name=name, **shared)


def sample_call(config: Config, batch: Batch) -> str:
    return make_call(
        f"{_PACKAGE}.steps.sampling:draw_samples",
        results=config["results_dir"],
        batch_name=batch.name,
        seed=config["seed"],
    )


def build_call(config: Config, batch: Batch, variant: Variant) -> str:
    method: dict[str, Any]
    if declared := variant.declared:
        method = {"function": declared.function, "takes": declared.takes}
        method["seeded"] = declared.has("seed")
    else:
        method = {"function": f"{_PACKAGE}.steps.custom:custom_method"}
        method |= {"takes": ("tree", "X", "colors"), "seeded": True}
        method["made_with"] = config["custom_methods"][variant.method]
    return make_call(
        f"{_PACKAGE}.steps.building:build_trees",
        also=[method["function"]],
        results=config["results_dir"],
        batch_name=batch.name,
        variant_name=variant.name,
        input_name=variant.input and variant.input.name,
        method=method,
    )


def kmeans_call(config: Config, batch: Batch, plan: Plan) -> str:
    return make_call(
        f"{_PACKAGE}.steps.kmeans:run_kmeans",
        results=config["results_dir"],
        batch_name=batch.name,
        counts=plan.counts(batch),
    )


def measure_call(config: Config, batch: Batch, plan: Plan) -> str:
    return make_call(
        f"{_PACKAGE}.steps.measuring:measure_batch",
        results=config["results_dir"],
        batch_name=batch.name,
        variant_names=[variant.name for variant in plan.batches[batch]],
        counts=plan.counts(batch),
    )


def aggregate_call(config: Config) -> str:
    return make_call(f"{_PACKAGE}.steps.aggregating:aggregate", config=config)
