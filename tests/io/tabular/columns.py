"""Reading made-up columns as the command does, and following the cures that it prints."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from fairhc import FairHCError
from fairhc.cli import build_parser, inputs
from fairhc.io.table import Fitted, read_table
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.stored import encoding_from_json, encoding_to_json
from tests.io.saved_tables import save_columns

CASES = Path(__file__).parents[1] / "files" / "cases"
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


def case(name):
    return CASES / (name if "." in name else f"{name}.csv")


def read(file, *options, command="segment", group="sex"):
    """`file` is a path, or the name of a case."""
    path = case(file) if isinstance(file, str) else file
    given = [command, str(path), "--group", group, "--out", "unused", *options]
    return inputs.read_table(build_parser([command]).parse_args(given))


def refused(file, *options, **more):
    with pytest.raises(FairHCError) as caught:
        read(file, *options, **more)
    return str(caught.value)


def read_later(first, path):
    """Read new rows as a stored model of the `first` table does."""
    encoding = encoding_from_json(json.loads(json.dumps(encoding_to_json(first.encoding))))
    groups = {column.name: column.levels for column in first.protected}
    options = TableOptions(path, first.group_columns, scale=first.scale)
    return read_table(options, Fitted(encoding, groups, None, None))


def cure(message):
    """The first run of options in a message."""
    return shlex.split(re.search(r"(?:with|[Uu]se) (--.*?)(?:; or |\.$|\)| to weigh)", message)[1])


def cycle(values, rows=120):
    return [values[row % len(values)] for row in range(rows)]


def read_column(folder, name, values, *options):
    """A table of this column, and of one that is plainly a feature."""
    other = np.random.default_rng(0).normal(size=len(values)).round(2).tolist()
    return read(save_columns(folder, **{name: list(values), "other": other}), *options)


def reading(dataset, column):
    return next(row for row in dataset.readings if row["column"] == column)


def frame_of(name):
    """A case as pandas reads it: the features and the groups."""
    frame = pd.read_csv(case(name))
    return frame.drop(columns="sex"), frame["sex"]


def agreement(dataset, truth=None):
    """The adjusted Rand index of k-means on the features with the planted classes."""
    truth = truth or {180: "clean", 90: "ninety"}[len(dataset.X)]
    classes = pd.read_csv(CASES / f"{truth}.truth.csv").iloc[:, -1]
    k_means = KMeans(classes.nunique(), n_init=5, random_state=0)
    return adjusted_rand_score(classes, k_means.fit_predict(dataset.X))
