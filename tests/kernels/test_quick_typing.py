import numba
import numpy as np
import pytest

from fairhc.kernels.quick_typing import quick_typing


def subscripts(table, flags, small, i):
    table[i, 0] = table[0, i]
    table[0, 0] = i
    small[i] = small[0]
    flags[0] = not flags[i]
    if flags[0]:
        table[i][1] = small[i]
    return table[i, 0], table[i], table[:, i], small[i], small[small[0]], flags[i], (i, 2.0)[1]


def arguments():
    return np.arange(4.0).reshape(2, 2), np.zeros(2, bool), np.array([1, 7], np.uint16), 1


def test_types_and_values_are_numbas_own():
    usual = numba.njit(subscripts)
    quick = numba.njit(subscripts)
    expected = usual(*arguments())
    with quick_typing():
        np.testing.assert_equal(quick(*arguments()), expected)
    assert quick.nopython_signatures == usual.nopython_signatures


def test_a_read_only_array_still_cannot_be_written_to():
    def clear(values, i):
        values[i] = 0.0

    with quick_typing(), pytest.raises(numba.TypingError):
        numba.njit(clear)(np.frombuffer(bytes(8)), 0)
