"""A small run of the workflow's own steps, made in this process to spare Snakemake's start-up."""

import hashlib

import yaml

from fairhc.suite.report.catalog import figure_files
from fairhc.suite.storage.records import read_record, write_record
from tests.suite import pipeline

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
    settings = yaml.safe_load(CONFIG) | changes
    pipeline.run(results, *settings.pop("studies"), **settings)
    # Drawing a real report takes seconds. tests/workflow audits a run that has one.
    manifest = read_record(results / "manifest.json")
    names = ["report.html", "summary.md", *figure_files(manifest["config"])]
    (results / "figures").mkdir()
    for name in names:
        (results / name).write_bytes(b"1.23")
    files = dict.fromkeys(names, hashlib.sha256(b"1.23").hexdigest())
    write_record(results / "report.json", {"tables": manifest["tables"], "files": files})
    return results
