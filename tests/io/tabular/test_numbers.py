import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairhc.io.tabular.numbers import read_number


@pytest.mark.parametrize(
    ("cell", "point", "comma"),
    [
        ("+12", 12, 12),
        ("0.125", 0.125, None),
        ("1234,567", None, 1234.567),
        ("1.234", 1.234, 1234),
        ("1,234,567", 1234567, None),
        ("12,34,567", 1234567, None),
        ("1 234,5", None, 1234.5),
        ("1.234e3", 1234, None),
        ("−.5", -0.5, None),
        ("($1,200.50)", -1200.5, None),
        ("15-", -15, -15),
        ("7.1%", 0.071, None),
        ("２４．５", 24.5, None),
    ],
)
def test_readings(cell, point, comma):
    assert read_number(cell)[:2] == (point, comma)


@pytest.mark.parametrize(
    "cell", ["2024-03-01", "1.3.2024", "12:30", "1,23,4", "1_000", "--1", "5 kg", "0x1F", ".", "2²"]
)
def test_what_is_no_number(cell):
    assert read_number(cell) is None


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_survives_either_convention(value):
    for text in (repr(value), f"{value:,}"):
        assert read_number(text).point == value
        assert read_number(text.translate(str.maketrans(".,", ",."))).comma == value
