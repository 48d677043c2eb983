"""IDs are kept as they came, and none may be there twice."""

import csv

from tests.io.saved_tables import save_columns
from tests.io.tabular.columns import case, read, refused


def test_ids_keep_their_signs_and_spaces():
    with case("ids-altered").open() as file:
        written = [row["pid"] for row in csv.DictReader(file)]
    assert list(read("ids-altered", "--id", "pid").ids) == written


def test_every_repeat_is_named_and_going_without_ids_is_not_advised():
    message = refused("roster-resubmitted", "--id", "email", group="gender")
    assert "'s05@example.org' on lines 6 and 32; 's10@example.org' on lines 11 and 33" in message
    assert "--id" not in message


def test_outer_spaces_make_no_other_id_and_a_dropped_row_is_no_repeat(tmp_path):
    path = save_columns(tmp_path, who=["a b", "a  b", "c", "c "], x=[1, 5, 2, 9], sex="fmft")
    assert "repeats 1 ID: 'c' on lines 4 and 5" in refused(path, "--id", "who")
    assert read(path, "--id", "who", "--drop-group", "t").ids == ("a b", "a  b", "c")
