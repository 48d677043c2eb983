"""Random numbers for kernels, which neither threads nor a library's version can change.

The generator is SplitMix64. Its state is an array of one unsigned 64-bit integer.
"""

import numpy as np
from numpy.typing import NDArray

from fairhc.kernels.compiling import step

RandomState = NDArray[np.uint64]


def random_state(seed: int) -> RandomState:
    return np.array([seed], dtype=np.uint64)


@step
def uniform(random: RandomState) -> float:
    """A float from 0 up to, but not including, 1."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits = bits ^ (bits >> np.uint64(31))
    # A float has room for the top 53 bits.
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@step
def below(random: RandomState, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(random) * count)
