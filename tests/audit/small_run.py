"""A small run of the workflow's own steps, made in this process to spare Snakemake's start-up."""

import hashlib
import json
import pkgutil
from pathlib import Path

import yaml

from fairhc.experiment import calls
from fairhc.experiment.config import resolve_config
from fairhc.experiment.plan import datasets_of
from fairhc.experiment.sources import plan_fetched
from fairhc.experiment.storage import read_record, write_record

SCHEMA = Path(__file__).parents[2] / "workflow/schemas/config.schema.yaml"
BATCH = "diabetes/n64/r0-1"
CONFIG = """
replicates: 3
batch_size: 2
datasets: [diabetes]
studies:
  - name: comparison
    kind: comparison
    n: 64
    methods:
      fair_hc: {c: 1, h: 4, k: 2}
      make_fair: {}
      fairlet_linkage: {}
      repair: {parity: [0.6, 0.8]}
  - {name: by_delta, kind: sweep, vary: delta, n: 64, c: 1, delta: [0.3, 0.35, 0.5], k: 2}
  - {name: stochastic, kind: stochastic, n: 256, replicates: 1, c: 1, slack: 0.8, draws: 20}
"""


def make_run(folder, **changes):
    results = folder / "results"
    defaults = {"seed": 0, "results_dir": str(results), "require_all_datasets": False}
    written = defaults | yaml.safe_load(CONFIG) | changes
    config = resolve_config(written, yaml.safe_load(SCHEMA.read_bytes()))
    for name in datasets_of(config):
        run(calls.fetch_call(config, name))
    for batch, variants in plan_fetched(config).batches.items():
        run(calls.sample_call(config, batch))
        for variant in variants:
            run(calls.build_call(config, batch, variant))
        run(calls.measure_call(config, batch, variants))
    run(calls.aggregate_call(config))
    # Drawing a real report takes seconds. tests/cluster audits a run that has one.
    (results / "report.html").write_bytes(b"1.23")
    record = {
        "tables": read_record(results / "manifest.json")["tables"],
        "files": {"report.html": hashlib.sha256(b"1.23").hexdigest()},
    }
    write_record(results / "report.json", record)
    return results


def run(call):
    call = json.loads(call)
    pkgutil.resolve_name(call["step"])(**call["arguments"])
