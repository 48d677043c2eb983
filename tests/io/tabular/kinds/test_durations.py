"""Lengths of time are minutes, and times of day are left out unless they are asked for."""

import numpy as np
import pandas as pd
import pytest

from fairhc.io.frame import encode_frame
from tests.io.tabular.columns import agreement, frame_of, read, read_column, read_later


def test_call_times_are_the_minutes_that_pandas_finds():
    dataset = read("durations", "--features", "call_time")
    lengths = pd.to_timedelta(frame_of("durations")[0]["call_time"])
    minutes = lengths.dt.total_seconds() / 60
    np.testing.assert_allclose(dataset.columns[0].values, minutes)
    assert agreement(dataset) > 0.9
    assert read("durations").column_names == ("call_time", "age")
    np.testing.assert_array_equal(read_later(dataset, dataset.options.path).X, dataset.X)

    _, X = encode_frame(pd.DataFrame({"call": lengths}))
    np.testing.assert_allclose(X[:, 0], minutes)


@pytest.mark.parametrize(
    ("name", "cells", "minutes"),
    [
        ("x", ["1h 30m", "45m", "2 hours", "1 min 30 s"], [90, 45, 120, 1.5]),
        ("x", ["PT1H30M", "PT45S", "P1DT2H"], [90, 0.75, 1560]),
        ("x", ["58:30", "1:02:00", "47:15"], [58.5, 62, 47.25]),
        ("x", ["26:00:00", "9:30:00", "1 day, 1:00:00"], [1560, 570, 1500]),
        ("shift length", ["8:00:00", "7:30:00", "12:00:00"], [480, 450, 720]),
    ],
)
def test_ways_of_writing_a_length_of_time(tmp_path, name, cells, minutes):
    np.testing.assert_allclose(
        read_column(tmp_path, name, cells * 3).columns[0].values, minutes * 3
    )


@pytest.mark.parametrize(
    ("name", "cells", "minutes"),
    [
        ("call_time", ["09:15:00", "13:40:30", "17:05:00"], [555, 820.5, 1025]),
        ("x", ["1:15 pm", "12:30 am", "2:00 PM"], [795, 30, 840]),
        ("start", ["0:30:00", "1:00:00", "2:15:00"], [30, 60, 135]),
    ],
)
def test_a_time_of_day_is_left_out_or_counts_from_midnight(tmp_path, name, cells, minutes):
    assert read_column(tmp_path, name, cells * 3).left_out == {name: "dates or times"}
    named = read_column(tmp_path, name, cells * 3, "--features", name)
    np.testing.assert_allclose(named.columns[0].values, minutes * 3)
