"""A short row is read where it lacks its last cells, and refused where it may lack others."""

import pytest

from fairhc.errors import FairHCError
from tests.io.saved_tables import as_text, save
from tests.io.tabular.staff import HEADER, ROWS, rows_of, sheet_of, texts

RATINGS = [[row[0], row[2] % 5, row[2] % 4, row[2] % 3] for row in ROWS]


def saved(folder, rows, header=HEADER):
    return save(folder, as_text([header, *rows]))


def without(rows, column, positions):
    return [
        row[:column] + row[column + 1 :] if position in positions else row
        for position, row in enumerate(rows)
    ]


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("positions", [[4], [4, 9, 10, 11, 30]])
def test_a_row_that_lost_a_cell_before_its_end(tmp_path, column, positions):
    with pytest.raises(FairHCError, match=r"line 6 \(data row 5\): the row has 4 cells"):
        sheet_of(saved(tmp_path, without(ROWS, column, positions)))


def test_the_cure_works(tmp_path):
    rows = [["m", "West", 39, "", 51300], *ROWS]
    assert rows_of(sheet_of(saved(tmp_path, rows))) == texts(rows)


@pytest.mark.parametrize("positions", [[4], [4, 9, 10], range(3, 40), range(40)])
def test_rows_that_lack_their_last_cell(tmp_path, positions):
    rows = without(ROWS, 4, positions)
    sheet = sheet_of(saved(tmp_path, rows))
    assert rows_of(sheet) == texts(rows)
    assert f"left off in {len(positions)} row" in sheet.notes[0]


def test_a_name_before_a_remark_that_is_left_off(tmp_path):
    rows = [
        [*row, f"Ann {'abcdefgh'[at % 8] * (1 + at // 8)}", "new"] for at, row in enumerate(ROWS)
    ]
    assert len(sheet_of(saved(tmp_path, without(rows, 6, [4]), [*HEADER, "name", "remark"]))) == 40


def test_among_like_columns_it_takes_a_habit_to_tell(tmp_path):
    header = ["sex", "q1", "q2", "q3"]
    with pytest.raises(FairHCError, match="line 6"):
        sheet_of(saved(tmp_path, without(RATINGS, 3, [4]), header))
    habit = without(RATINGS, 3, [4, 9, 20])
    assert len(sheet_of(saved(tmp_path, habit, header))) == 40
    # This row shows that the writer does keep empty cells at the end.
    with pytest.raises(FairHCError, match=r"line 6.*2 more rows"):
        sheet_of(saved(tmp_path, [*habit, ["f", 1, 2, ""]], header))


def test_a_footnote_that_is_not_set_off_is_no_person(tmp_path):
    with pytest.raises(FairHCError, match=r"line 42.*delete the line"):
        sheet_of(saved(tmp_path, [*ROWS, ["Source: payroll"]]))


def test_a_header_written_as_a_comment_shifts_every_name(tmp_path):
    with pytest.raises(FairHCError, match="header begins with '#'"):
        sheet_of(save(tmp_path, as_text([["#", *HEADER], *ROWS], " ")))
