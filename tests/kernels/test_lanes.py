import numba
import numpy as np
import pytest

from fairhc.kernels.compiling import kernel
from fairhc.kernels.lanes import gather, lane_sum, load, splat, store

TABLE = np.arange(32.0).reshape(4, 8)
WRONG = [
    TABLE.astype(np.float32),
    TABLE.astype(np.int64),
    np.asfortranarray(TABLE),
    TABLE[:, ::2],
]


def first_sum(array):
    return lane_sum(load(array, 0))


def fill(array):
    store(array, 0, splat(1.0))


def picked_sum(array, places):
    return lane_sum(gather(array, 0, places, 0, 0))


@pytest.mark.parametrize("array", WRONG)
@pytest.mark.parametrize("function", [first_sum, fill])
def test_another_type_or_layout_is_a_typing_error(function, array):
    with pytest.raises(numba.TypingError, match="C-contiguous array of float64"):
        kernel(function)(array)


def test_it_is_an_error_after_a_right_call_too():
    compiled = kernel(first_sum)
    assert compiled(TABLE) == TABLE[0].sum()
    with pytest.raises(numba.TypingError, match="C-contiguous"):
        compiled(np.asfortranarray(TABLE))
    assert compiled(TABLE[1]) == TABLE[1].sum()


def test_places_must_be_contiguous_64_bit_integers():
    compiled = kernel(picked_sum)
    places = np.arange(0, 32, 4)
    assert compiled(TABLE, places) == TABLE.flat[places].sum()
    with pytest.raises(numba.TypingError, match="array of int64"):
        compiled(TABLE, places.astype(np.int32))


def test_a_read_only_array_is_not_written_to():
    with pytest.raises(numba.TypingError, match="read-only"):
        kernel(fill)(np.frombuffer(TABLE.tobytes()))
