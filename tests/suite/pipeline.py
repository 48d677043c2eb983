"""Running a config's jobs in this process, in order, without Snakemake."""

import json
import pkgutil
from pathlib import Path

import yaml

from fairhc.suite.jobs import calls
from fairhc.suite.planning.config import resolve_config
from fairhc.suite.planning.plan import datasets_of, variant_named
from fairhc.suite.planning.variants import KMEANS
from fairhc.suite.storage.sources import plan_fetched

PROJECT = Path(__file__).parents[2]
SCHEMA = yaml.safe_load((PROJECT / "workflow/schemas/config.schema.yaml").read_text())


def resolved(*studies, **settings):
    return resolve_config({"datasets": ["diabetes"], "studies": list(studies), **settings}, SCHEMA)


def shipped(*overlay):
    """The default config, with one of workflow/configs laid over it if it is named."""
    paths = [PROJECT / "config.yaml", *(PROJECT / f"workflow/configs/{n}.yaml" for n in overlay)]
    layers = [yaml.safe_load(path.read_text()) for path in paths]
    return resolve_config(layers[0] | layers[-1], SCHEMA)


def execute(call):
    request = json.loads(call)
    pkgutil.resolve_name(request["step"])(**request["arguments"])


def run(folder, *studies, **settings):
    config = resolved(*studies, results_dir=str(folder), **settings)
    for name in datasets_of(config):
        execute(calls.fetch_call(config, name))
    plan = plan_fetched(config)
    for batch, variants in plan.batches.items():
        execute(calls.sample_call(config, batch))
        for variant in variants:
            execute(calls.build_call(config, batch, variant))
        for name, counts in plan.flat(batch).items():
            if name == KMEANS:
                execute(calls.kmeans_call(config, batch, plan))
            else:
                execute(calls.build_call(config, batch, variant_named(config, name), counts))
        execute(calls.measure_call(config, batch, plan))
    execute(calls.aggregate_call(config))
    return config
