"""What a finished run stored, for tests that work its figures out again."""

import pandas as pd

from fairhc.suite.planning.batches import Batch
from fairhc.suite.storage import batch_files
from fairhc.suite.storage.layout import Layout


def table(results, name="runs.csv"):
    return pd.read_csv(results / name)


def first_sample(results, row):
    """Of a run with one replicate, the sample of a row of a table."""
    return batch_files.read_samples(Layout(str(results)), Batch.parse(f"{row['sample']}/r0-0"))[0]


def first_tree(results, row):
    batch = Batch.parse(f"{row['sample']}/r0-0")
    trees, _ = batch_files.read_trees(Layout(str(results)), batch, row["variant"])
    return trees[0]


def one(rows, **values):
    """The only row with these values."""
    for column, value in values.items():
        rows = rows[rows[column] == value]
    assert len(rows) == 1, rows
    return rows.iloc[0]
