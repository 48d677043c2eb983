"""Running the command in this process, and reading back what it wrote."""

import csv
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from fairhc import Hierarchy
from fairhc.cli import main

STAFF_FILE = Path(__file__).parents[2] / "examples" / "staff.csv"
CASES = Path(__file__).parent / "files" / "cases"
STAFF = pd.read_csv(STAFF_FILE)
FEATURES = ["age", "salary", "years", "hours"]
NUMBERS = ("--features", ",".join(FEATURES))
ODD_LABELS = ["=1+1", "</script><script>window.ran=1</script>", "a,b:(c)", "@x", "-1+2", "{{7*7}}"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def fairhc_command(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


class Clustered:
    """A successful run of `fairhc cluster`."""

    command = "cluster"

    def __init__(self, folder, *options, file=STAFF_FILE, group="gender"):
        self.folder = folder
        status, self.out, self.err = fairhc_command(
            self.command, file, "--group", group, "--out", folder, *options
        )
        assert status == 0, self.err
        self.summary = json.loads((folder / "summary.json").read_text())
        with np.load(folder / "tree.npz") as stored:
            self.tree = Hierarchy(stored["parents"])
        with (folder / "clusters.csv").open(encoding="utf-8-sig", newline="") as table:
            self.rows = list(csv.DictReader(table))

    def column(self, name):
        return np.array([int(row[name]) for row in self.rows])


class Segmented(Clustered):
    command = "segment"


def agreement(run):
    """The adjusted Rand index of a run on one of the `CASES` with the classes planted there."""
    truth = pd.read_csv(CASES / "clean.truth.csv").truth
    return adjusted_rand_score(truth, run.column("cluster"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def saved(folder, table):
    """A DataFrame, or the text of one, as a file."""
    (folder / "t.csv").write_text(table if isinstance(table, str) else table.to_csv(index=False))
    return folder / "t.csv"


def save_odd_table(folder):
    """Labels that are code somewhere, as IDs, groups, a column's name and the file's name."""
    ids = [*ODD_LABELS, *(f"Zoë {number}" for number in range(30))]
    frame = pd.DataFrame({"id": ids, "<img src=x>": np.arange(36) ** 2, "g": ODD_LABELS[:3] * 12})
    frame.to_csv(folder / "<b>.csv", index=False)
    return folder / "<b>.csv", frame
