"""The functions of `lanes` in NumPy, for kernels that run as Python. They give the same bits."""

import numpy as np

from fairhc.structure.arrays import Floats, Ints

WIDTH = 8
# The float 1.0, read as a whole number.
BITS_OF_ONE = 0x3FF << 52

maximum = np.maximum
lane_max = np.max
root = np.sqrt


def load(array: Floats, index: int) -> Floats:
    return array.flat[index : index + WIDTH]


def store(array: Floats, index: int, lanes: Floats) -> None:
    array.flat[index : index + WIDTH] = lanes


def splat(value: float) -> Floats:
    return np.full(WIDTH, value, dtype=np.float64)


def first_lanes(lanes: Floats, count: int) -> Floats:
    return np.where(np.arange(WIDTH) < count, lanes, 0.0)


def lane_sum(lanes: Floats) -> float:
    """Add the second half to the first until one value is left, as the compiled form does."""
    while len(lanes) > 1:
        half = len(lanes) // 2
        lanes = lanes[:half] + lanes[half:]
    return lanes[0]


def gather_floats(array: Floats, start: int, places: Ints, index: int) -> Floats:
    return array.ravel()[start + places[index : index + WIDTH]]


def gather_codes(array: Floats, start: int, places: Ints, index: int, shift: int) -> Floats:
    codes = array.ravel().view(np.uint16)[start + places[index : index + WIDTH]]
    return (BITS_OF_ONE - (codes.astype(np.int64) << shift)).view(np.float64)
