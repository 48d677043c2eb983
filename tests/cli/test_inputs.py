"""From the commands' options to groups and their bounds."""

from fractions import Fraction

import pytest

from fairhc.cli import bounds, build_parser, inputs
from fairhc.errors import FairHCError
from fairhc.measures.colors import encode_colors
from tests.io.saved_tables import save_columns


@pytest.fixture
def read(tmp_path):
    path = save_columns(
        tmp_path,
        x=[1, 5, 2, 9, 4, 4],
        age=[29, 30, 49.5, 50, 18, 70],
        race=["a", "b", "other", "a", "b", "other"],
        sex=["f", "m", "f", "m", "other", "other"],
        town=["u", "v", "", "u", "v", ""],
    )

    def read(*options, command="segment"):
        required = "--tree=unused" if command == "check" else "--out=unused"
        arguments = build_parser([command]).parse_args([command, str(path), required, *options])
        dataset = inputs.read_table(arguments)
        attributes = bounds.read_attributes(arguments, dataset)
        for column in (dataset.groups, *dataset.protected):  # Coded as the library would.
            labels, codes = encode_colors(column.to_arrow())
            assert (column.levels, column.codes.tolist()) == (labels, codes.tolist())
        return dataset, attributes

    return read


@pytest.mark.parametrize(
    ("command", "options", "names"),
    [
        ("segment", [], ["sex", "race"]),
        ("segment", ["--joint"], ["sex & race"]),
        ("cluster", [], ["sex & race"]),
        ("check", ["--joint"], ["sex & race"]),
        ("check", ["--separately"], ["sex", "race"]),
    ],
)
def test_columns_are_bounded_apart_or_together(read, command, options, names):
    _, attributes = read("--group", "sex,race", *options, command=command)
    assert [attribute.name for attribute in attributes] == names


def test_the_default_scale(read):
    assert read("--group", "sex")[0].scale == "standard"
    assert read("--group", "sex", "--metric", "cosine")[0].scale == "none"
    assert read("--group", "sex", command="cluster")[0].scale == "standard"


def test_bounds_find_their_column(read):
    _, (sex, race) = read(
        "--group", "sex,race", "--bounds", "F=0.1:", "--bounds", "race:other=:0.9"
    )
    assert (sex.bounds.lower[0], race.bounds.upper[2]) == (Fraction(1, 10), Fraction(9, 10))
    assert sex.bounds.upper[2] == Fraction(5, 12)
    with pytest.raises(FairHCError, match="--bounds sex:other=LOW:HIGH"):
        read("--group", "sex,race", "--bounds", "other=0:1")


@pytest.mark.parametrize("group", ["age", "sex"])
def test_bands_begin_at_their_number(read, group):
    dataset, _ = read("--group", group, "--bands", "Age=50,30")
    young, middle, old = "under 30", "30 to under 50", "50 and over"
    assert dataset.protected[-1].labels().tolist() == [young, middle, middle, old, young, old]
    assert "age" not in dataset.column_names
    with pytest.raises(FairHCError, match="falls in no band"):
        read("--group", group, "--bands", "race=1")


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        (["--drop-group", "OTHER"], [1, 2, 4]),
        (["--drop-group", "race:other"], [1, 2, 4, 5]),
        (["--drop-group", "f & a"], [2, 3, 4, 5, 6]),
        (["--drop-group", "f,b"], [4, 6]),
        (["--merge", "rest=sex:other", "--drop-group", "rest"], [1, 2, 3, 4]),
    ],
)
def test_dropping_groups(read, options, rows):
    dataset, _ = read("--group", "sex,race", *options)
    assert dataset.row_numbers.tolist() == rows
    assert f"Dropped {6 - len(rows)} row" in dataset.notes[0]


def test_dropping_a_group_that_is_not_there_or_all_of_them(read):
    with pytest.raises(FairHCError, match="Did you mean 'other'"):
        read("--group", "sex", "--drop-group", "others")
    with pytest.raises(FairHCError, match="no rows would be left"):
        read("--group", "sex", "--drop-group", "f,m,other")


def test_an_empty_group_is_never_guessed(read):
    with pytest.raises(FairHCError, match=r"--blank-group unknown.*--drop-missing"):
        read("--group", "town")
    assert read("--group", "town", "--blank-group", "unknown")[0].colors[2] == "unknown"
    for dropping in (["--drop-missing"], ["--blank-group", "unknown", "--drop-group", "unknown"]):
        assert read("--group", "town", *dropping)[0].dropped_rows == 2
