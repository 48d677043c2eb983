"""Parquet files, with Arrow's and pandas' types."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fairhc.io.table import read_dataset
from tests.io.saved_tables import read_mixed


def save_arrow(folder, **columns):
    pq.write_table(pa.table({"x": [1, 5, 2, 9], "sex": list("fmfm")} | columns), folder / "t")
    return folder / "t"


@pytest.mark.parametrize("held", [pa.decimal128(38, 0), pa.decimal128(38, 2), pa.int64()])
def test_long_ids_are_exact(tmp_path, held):
    ids = [10**18 + step for step in range(1, 5)]
    cells = pa.array(ids if held == pa.int64() else map(Decimal, ids), held)
    dataset = read_dataset(save_arrow(tmp_path, emp=cells), "sex", id_column="emp")
    assert dataset.ids == tuple(map(str, ids))


def test_decimals_are_numbers(tmp_path):
    path = save_arrow(tmp_path, x=[Decimal(text) for text in ("1.234", "2.500", "0.000", "7.1")])
    assert read_dataset(path, "sex").X.ravel().tolist() == [1.234, 2.5, 0, 7.1]


def test_an_index_that_pandas_stored_as_a_range(tmp_path):
    index = pd.RangeIndex(101, 105, name="emp")
    pd.DataFrame({"x": [1, 5, 2, 9], "sex": list("fmfm")}, index).to_parquet(tmp_path / "t")
    assert read_dataset(tmp_path / "t", "sex", id_column="emp").ids == ("101", "102", "103", "104")
    assert read_dataset(tmp_path / "t", "sex").feature_names == ("x",)


def test_a_date_past_the_year_9999(tmp_path):
    path = save_arrow(tmp_path, until=pa.array([0, 1, 2, 2_932_897], pa.date32()))
    assert read_dataset(path, "sex").feature_names == ("x",)
    assert read_dataset(path, "sex", id_column="until").ids[3] == "10000-01-01"


def test_periods_are_dates_even_before_pandas_has_declared_them(tmp_path):
    months = pd.period_range("2024-01", periods=4, freq="M")
    path = tmp_path / "t"
    pd.DataFrame({"x": [1, 5, 2, 9], "month": months, "sex": list("fmfm")}).to_parquet(path)
    assert read_mixed(path).left_out == {"month": "dates or times"}
    code = (
        "import sys; from fairhc.io.table import read_dataset as read; "
        "print(read(sys.argv[1], 'sex').feature_names, read(sys.argv[1], 'month').colors[0])"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code, path], text=True) == "('x',) 2024-01\n"
    )


def test_embeddings_in_a_column_of_lists(tmp_path):
    vectors = [[3.0, 4.0], [0.0, 2.0], [-6.0, 8.0], [5.0, 0.0]]
    path = save_arrow(tmp_path, emb=vectors, tags=[["a"], [], ["b", "c"], None])
    dataset = read_mixed(path, features=["emb"], scale="none", metric="cosine")
    np.testing.assert_allclose(dataset.X, [[0.6, 0.8], [0, 1], [-0.6, 0.8], [1, 0]])
    assert read_mixed(path).feature_names == ("x", "emb[0]", "emb[1]")
    assert read_mixed(path, exclude="emb").left_out == {"tags": "lists or records"}


@pytest.mark.parametrize(
    "nested",
    [
        pa.array([["a"], ["a", "b"]] * 300),
        pa.array([{"town": "a", "n": 1}, {"town": "b", "n": 2}] * 300),
        pa.array([["a"], ["a", "b"]] * 300, pa.list_(pa.dictionary(pa.int32(), pa.string()))),
        pa.array([[("a", "b")], []] * 300, pa.map_(pa.string(), pa.string())),
    ],
    ids=["lists", "records", "lists of categories", "maps"],
)
def test_nested_columns_over_several_row_groups(tmp_path, nested):
    sexes = ["f"] * 250 + ["m", "f"] * 175
    columns = {"x": np.arange(600) % 7 / 2, "tags": nested, "sex": sexes}
    pq.write_table(pa.table(columns), tmp_path / "t", row_group_size=200)
    dataset = read_mixed(tmp_path / "t")
    assert (dataset.left_out, dataset.colors.tolist()) == ({"tags": "lists or records"}, sexes)


@pytest.mark.parametrize("levels", [["private", "major", "colonel"], [1, 2, 3]])
def test_ordered_categories_in_parquet_are_a_scale(tmp_path, levels):
    rank = pd.Categorical.from_codes([2, 0, 1, 2] * 75, levels, ordered=True)
    pd.DataFrame({"rank": rank, "sex": list("ffm" * 100)}).to_parquet(tmp_path / "t")
    (values,) = read_mixed(tmp_path / "t").X.T
    assert values[1] < values[2] < values[0]
