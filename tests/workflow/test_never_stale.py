"""After any sequence of edits, failures, deletions and copies, a run that exits 0 has the tables of
a fresh run. Each sequence follows from its seed; FAIRHC_SEQUENCES=200 runs that many of them."""

import os
import random
import shutil
import sys
import time
from contextlib import chdir

import pytest

from fairhc.suite.audit.results import audit_results
from fairhc.suite.storage.layout import TABLES
from fairhc.suite.storage.stored_run import open_run
from fairhc.suite.storage.tables import table_sha256
from tests.suite import pipeline
from tests.workflow.checkout import PROJECT, Checkout, kill_everything, limit_jobs_files

SEQUENCES = int(os.environ.get("FAIRHC_SEQUENCES", "2"))
TARGET = "results/runs.csv"
METHOD = """
import numpy as np

import beside


def build(X, shift):
    order = np.argsort(X[:, 0], kind="stable")
    parents = np.full(len(X) + 3, len(X) + 2)
    parents[order] = len(X) + (np.arange(len(X)) >= {split} + shift + beside.SHIFT)
    return parents
"""


class Project(Checkout):
    """A user's folder, with a table and a method of their own. Each `do_` method is one event."""

    def __init__(self, root, seed):
        super().__init__(root)
        self.random = random.Random(seed)
        self.settings = {"seed": 0, "replicates": 1, "batch_size": 2, "datasets": []}
        self.shift = 0
        self.methods = {}

    def config(self):
        study = {"name": "s", "kind": "comparison", "n": 16, "pairs": 1000, "methods": self.methods}
        return self.settings | {
            "custom_datasets": {"mine": {"path": "mine.csv", "group": "team"}},
            "custom_methods": {
                "own": {"function": "own.py:build", "options": {"shift": self.shift}}
            },
            "studies": [study | {"baseline": "ward_linkage"}],
        }

    def start(self, *arguments, **options):
        self.configure(self.config())
        # Without the default profile, as in another project, Snakemake has all its own triggers.
        profile = self.random.choice([[], ["--workflow-profile=none", "--ri", "--nolock"]])
        snakefile = f"--snakefile={PROJECT / 'Snakefile'}"
        return super().start(*arguments, snakefile, *profile, **options)

    def replace_file(self, name, text):
        """By one of the same size and an old time, as a restored copy can have."""
        (self.root / name).write_text(text)
        os.utime(self.root / name, (10**9, 10**9))

    def stored_file(self):
        files = [path for path in sorted(self.results.rglob("*")) if path.is_file()]
        return self.random.choice(
            [path for path in files if path.suffix in (".npz", ".json", ".csv")]
        )

    def do_change_seed(self):
        self.settings["seed"] = self.random.randrange(3)

    def do_change_datasets(self):
        self.settings["datasets"] = self.random.choice([[], ["diabetes"], ["bank"]])

    def do_change_batches(self):
        self.settings["replicates"] = self.random.randint(1, 2)
        self.settings["batch_size"] = self.random.choice([1, 2, 2])

    def do_change_methods(self):
        self.methods = self.random.choice([{}, {"make_fair": {}}, {"own": {"shift": [0, 1]}}])

    def do_change_option(self):
        self.shift = self.random.randrange(3)

    def do_replace_method(self):
        self.replace_file("own.py", METHOD.format(split=self.random.randint(2, 6)))

    def do_replace_module(self):
        self.replace_file("beside.py", f"SHIFT = {self.random.randrange(4)}\n")

    def do_replace_table(self):
        values = self.random.sample(range(100, 1000), 24)
        rows = (f"{value},{'ab'[at % 2]}\n" for at, value in enumerate(values))
        self.replace_file("mine.csv", "x,team\n" + "".join(rows))

    def do_delete_file(self):
        self.stored_file().unlink()

    def do_damage_file(self):
        path = self.stored_file()
        before = path.stat()
        path.write_bytes(path.read_bytes()[: before.st_size // 2])
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def do_date_results_ahead(self):
        for path in self.results.rglob("*"):
            os.utime(path, (time.time() + 3600,) * 2)

    def do_copy_elsewhere(self):
        copy = self.random.choice([shutil.copy, shutil.copy2])
        forget = shutil.ignore_patterns(".snakemake")
        there = self.root.with_name(f"{self.root.name}+")
        shutil.copytree(self.root, there, symlinks=True, ignore=forget, copy_function=copy)
        Checkout.__init__(self, there)

    def do_run_on_a_full_disk(self):
        self.start(TARGET, env=limit_jobs_files(self.root / "hooks")).communicate()

    def do_run_and_be_killed(self):
        process = self.start(TARGET)
        finished = (line for line in process.stdout if line.startswith("Finished jobid"))
        for _ in zip(range(self.random.randint(1, 4)), finished, strict=False):
            pass
        kill_everything(process)

    def do_run_for_a_part(self):
        self.run(TARGET, "--until", self.random.choice(["subsample", "custom_method"]))

    def fresh_tables(self, folder):
        config = self.config()
        with chdir(self.root):
            pipeline.run(folder, *config.pop("studies"), **config)
        return open_run(folder).manifest["tables"]


EVENTS = sorted(name for name in vars(Project) if name.startswith("do_"))


@pytest.fixture(scope="module")
def finished_project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"), seed=0)
    (project.root / ".venv").symlink_to(sys.prefix)
    project.do_replace_table()
    project.do_replace_method()
    project.do_replace_module()
    project.run(TARGET)
    return project


@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_a_run_that_succeeds_has_the_tables_of_a_fresh_one(
    finished_project, seed, tmp_path, monkeypatch
):
    monkeypatch.setenv("FAIRHC_OFFLINE", "1")
    monkeypatch.delenv("FAIRHC_DATA", raising=False)
    project = Project(shutil.copytree(finished_project.root, tmp_path / "p", symlinks=True), seed)
    events = project.random.choices(EVENTS, k=project.random.randint(1, 6))
    for event in events:
        getattr(project, event)()
    project.run(TARGET)

    found = {name: table_sha256((project.results / name).read_text()) for name in TABLES}
    assert found == project.fresh_tables(tmp_path / "fresh"), events
    differences = audit_results(project.results, with_report=False).differences
    assert [each for each in differences if "bank is missing" not in each.message] == [], events
