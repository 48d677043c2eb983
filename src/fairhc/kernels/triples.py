"""Counting, for each pair, the triples in which another pair is more similar."""

import numpy as np
from numpy.typing import NDArray

from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Ints


@kernel
def count_closer(firsts: Ints, seconds: Ints, partners: NDArray[np.uint64], counts: Ints) -> None:
    """For pairs from the most similar down, how many points already have one of the two.

    Row i of `partners` is a bit set of the points paired with i so far.
    """
    for pair in range(len(counts)):
        first, second, count = firsts[pair], seconds[pair], np.uint64(0)
        for word in range(partners.shape[1]):
            count += _bits_set(partners[first, word] | partners[second, word])
        counts[pair] = count
        partners[first, second >> 6] |= np.uint64(1) << np.uint64(second & 63)
        partners[second, first >> 6] |= np.uint64(1) << np.uint64(first & 63)


@step
def _bits_set(word: np.uint64) -> np.uint64:
    """The compiler knows this form, and uses the processor's own instruction."""
    twos, fours = np.uint64(0x5555555555555555), np.uint64(0x3333333333333333)
    word -= (word >> np.uint64(1)) & twos
    word = (word & fours) + ((word >> np.uint64(2)) & fours)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)
