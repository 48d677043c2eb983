"""The IDs in the files join back to the table."""

import pandas as pd
import pytest

from fairhc.io.tree_file import read_tree_file
from tests.cli.running import CASES, Clustered, Segmented, fairhc_command


@pytest.mark.parametrize(
    ("case", "guarded"), [("ids-phone.csv", []), ("ids-altered.csv", ["@ann", "-A7"])]
)
def test_every_id_is_written_as_it_came_unless_a_spreadsheet_would_run_it(tmp_path, case, guarded):
    ids = pd.read_csv(CASES / case, dtype=str).pid.tolist()
    run = Clustered(tmp_path, "--id", "pid", "--method", "star", file=CASES / case, group="sex")
    assert [row["id"] for row in run.rows] == [f"'{i}" if i in guarded else i for i in ids]
    for told in (run.out, " ".join(run.summary["notes"])):
        assert ("2 IDs got an apostrophe" in told) if guarded else ("apostrophe" not in told)
    for name in ("tree.npz", "tree.nwk"):
        assert read_tree_file(tmp_path / name).names == ids


def test_assign_says_so_too(tmp_path):
    file = CASES / "ids-altered.csv"
    Segmented(tmp_path / "first", "--id", "pid", "--clusters", 3, file=file, group="sex")
    outcome = fairhc_command("assign", tmp_path / "first", file, "--out", tmp_path / "second")
    assert outcome.out.count("2 IDs got an apostrophe") == 1
