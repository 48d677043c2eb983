"""New rows are read by the stored rules, or as version 0.3.0 did if there are none."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from fairhc import FairHCError
from fairhc.io.table import Fitted, read_table
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.rules import KINDS
from fairhc.io.tabular.stored import encoding_from_json
from tests.io.saved_tables import save
from tests.io.tabular.columns import read_column, read_later


def old_column(name, dates=None):
    scaling = {"fill": 0.0, "origin": 0.0, "spread": 1.0, "limits": None}
    return {"kind": "number", "name": name, **scaling, "steps": None, "dates": dates}


def test_an_old_model_knows_no_code_unit_or_thousands_mark(tmp_path):
    columns = [old_column("hours"), old_column("pay"), old_column("born", "month first")]
    fitted = Fitted(encoding_from_json({"columns": columns}), {"sex": ["f", "m"]}, None, None)
    rows = ["hours|pay|born|sex", "999|2.611|1/2/70|f", "18 h|688|1/3/70|m", "40|733|1/4/70|f"]
    path = save(tmp_path, "\n".join(rows).replace("|", "\t"))
    dataset = read_table(TableOptions(path, "sex"), fitted)
    np.testing.assert_array_equal(dataset.X[:, :2], [[999, 2.611], [0, 688], [40, 733]])
    assert np.diff(dataset.X[:, 2]).tolist() == [1, 1]
    assert "'18 h' in 'hours'" in dataset.warnings[0]


CELLS = [
    ["1", "2", "3", "9", "40", "-1", "999", "4000", "0", "2.611", "1,5", "inf"],
    ["", "NA", "Refused", "Don't know", "forty", "X", "yes", "no"],
    [">50", "<3", "18 h", "90 min", "5 kg", "50k", "12%", "$5", "3+"],
    ["0:38:37", "9:30", "1h 30m", "1:15 pm", "2024-01-31", "2999-12-31", "01/2013", "2013"],
    ["18-24", "25-34", "65+", "Agree", "Disagree", "Neutral", "SD", "SA", "1. Never", "2. Often"],
    ["a;b", "b;c", "c", "a", "a, b", "c|a"],
]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    family=st.sampled_from(CELLS),
    strays=st.lists(st.sampled_from([cell for cells in CELLS for cell in cells]), max_size=3),
    name=st.sampled_from(["x", "age", "hours", "race", "weight", "date", "id"]),
    kind=st.sampled_from([None, *KINDS]),
    data=st.data(),
)
def test_any_column_is_refused_or_read_the_same_by_its_stored_rules(
    tmp_path_factory, family, strays, name, kind, data
):
    cells = data.draw(st.lists(st.sampled_from(family), min_size=1, max_size=6)) * 8 + strays
    options = ["--kind", f"{name}={kind}"] if kind else []
    try:
        first = read_column(tmp_path_factory.mktemp("table"), name, cells, *options)
    except FairHCError:
        return
    assert np.isfinite(first.X).all()
    np.testing.assert_array_equal(read_later(first, first.options.path).X, first.X)
