"""Counting over all triples of points without visiting each, for the lower bound on the cost."""

import numpy as np
from numpy.typing import NDArray

from fairhc.kernels.compiling import kernel, step
from fairhc.structure.arrays import Ints

BITS_PER_WORD = 64


@kernel
def count_closer(firsts: Ints, seconds: Ints, partners: NDArray[np.uint64], counts: Ints) -> None:
    """For each pair, count the third points that are more similar to one of its two.

    The pairs come from the most similar down, over one call or several. Row i of `partners` is a
    bit set of the points that have been paired with point i so far.
    """
    for pair in range(len(counts)):
        first = firsts[pair]
        second = seconds[pair]
        count = np.uint64(0)
        for word in range(partners.shape[1]):
            count += _bits_set(partners[first, word] | partners[second, word])
        counts[pair] = count
        _add_partner(partners, first, second)
        _add_partner(partners, second, first)


@step
def _add_partner(partners: NDArray[np.uint64], point: int, partner: int) -> None:
    bit = np.uint64(1) << np.uint64(partner % BITS_PER_WORD)
    partners[point, partner // BITS_PER_WORD] |= bit


@step
def _bits_set(word: np.uint64) -> np.uint64:
    """Count in pairs of bits, then fours, then bytes. The compiler makes this one instruction."""
    twos = np.uint64(0x5555555555555555)
    fours = np.uint64(0x3333333333333333)
    word -= (word >> np.uint64(1)) & twos
    word = (word & fours) + ((word >> np.uint64(2)) & fours)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)
