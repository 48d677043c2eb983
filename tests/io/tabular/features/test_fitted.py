"""A model that version 0.3.0 stored reads new rows by the rules of that version."""

import numpy as np

from fairhc.io.table import Fitted, read_table
from fairhc.io.tabular.options import TableOptions
from fairhc.io.tabular.stored import encoding_from_json
from tests.io.saved_tables import save


def old_column(name, dates=None):
    scaling = {"fill": 0.0, "origin": 0.0, "spread": 1.0, "limits": None}
    return {"kind": "number", "name": name, **scaling, "steps": None, "dates": dates}


def test_no_code_unit_or_thousands_mark_is_known_to_it(tmp_path):
    columns = [old_column("hours"), old_column("pay"), old_column("born", "month first")]
    fitted = Fitted(encoding_from_json({"columns": columns}), {"sex": ["f", "m"]}, None, None)
    rows = ["hours|pay|born|sex", "999|2.611|1/2/70|f", "18 h|688|1/3/70|m", "40|733|1/4/70|f"]
    path = save(tmp_path, "\n".join(rows).replace("|", "\t"))
    dataset = read_table(TableOptions(path, "sex"), fitted)
    np.testing.assert_array_equal(dataset.X[:, :2], [[999, 2.611], [0, 688], [40, 733]])
    assert np.diff(dataset.X[:, 2]).tolist() == [1, 1]
    assert "'18 h' in 'hours'" in dataset.warnings[0]
