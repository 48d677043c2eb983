"""For three groups, the mixes that can be divided into small fair clusters.

A mix is a cluster's three counts. Those that divide lie in the convex hull of the small clusters'
own shares. For two groups that is a range. For three it is a polygon, whose sides are the facets. A
range for each group would leave corners outside it, and tight clusters sit in just those corners.
"""

import functools

import numpy as np

from fairhc.algorithms.fair_sizes import count_ranges
from fairhc.measures.bounds import Bounds
from fairhc.structure.arrays import Floats, Ints, runs

NO_FACETS = np.zeros((0, 3), np.int64)
# Up to this many mixes can be looked at one by one in some milliseconds.
_MOST_MIXES = 30_000
# A facet's terms grow with the square of the size, and their sums must be exact in a float.
_LARGEST = 10_000
# Added to a mix, this turns one point of the third group into one of the second.
_ALONG_LINE = np.array([0, 1, -1])
# The smallest few mixes divide nearly all others, so they are tried first, and the rest in batches.
_FIRST_PIECES = 8
_PIECES_AT_ONCE = 32


@functools.lru_cache(maxsize=32)
def divisible_facets(bounds: Bounds, largest: int) -> Ints:
    """Rows such that `facets @ counts >= 0` lets a cluster divide into fair ones up to `largest`.

    There are none if no such polygon holds the overall shares.

    In a cone over mixes of up to s points, one that cannot be divided has under 2s (Liu, Trotter
    and Ziegler, 1993). So s = `largest` / 2 is safe. Where mixes are few, s = `largest` is taken,
    less the corners that are found to hold an indivisible mix.
    """
    if largest > _LARGEST:
        return NO_FACETS
    firsts, spans = _lines(bounds, 2 * largest)
    if spans.sum() > _MOST_MIXES:
        ends = np.vstack((firsts, firsts + (spans - 1)[:, None] * _ALONG_LINE))
        candidates = [_hull(ends[ends.sum(axis=1) <= size]) for size in (largest // 2, largest)]
    else:
        steps = runs(np.zeros_like(spans), spans)
        mixes = np.repeat(firsts, spans, axis=0) + steps[:, None] * _ALONG_LINE
        small = mixes.sum(axis=1) <= largest
        candidates = [_trimmed_hull(mixes[small], mixes[~small], largest), _hull(mixes[small])]
    shares = np.array(bounds.shares)
    for corners in candidates:
        if len(corners) > 2 and (_facets(corners) @ shares > 0).all():
            return _facets(corners)
    return NO_FACETS


def _lines(bounds: Bounds, largest: int) -> tuple[Ints, Ints]:
    """The fair mixes of up to `largest` points, as lines of one size and one first count.

    Returns each line's mix with the fewest of the second group, and its number of mixes.
    """
    sizes, fewest, most = count_ranges([bounds], np.arange(2, largest + 1))
    lengths = most[:, 0] - fewest[:, 0] + 1
    first = runs(fewest[:, 0], lengths)
    at = np.repeat(np.arange(len(sizes)), lengths)
    rest = sizes[at] - first
    low = np.maximum(fewest[at, 1], rest - most[at, 2])
    high = np.minimum(most[at, 1], rest - fewest[at, 2])
    return np.column_stack((first, low, rest - low)), high - low + 1


def _trimmed_hull(small: Ints, large: Ints, largest: int) -> Ints:
    """The hull of the `small` mixes, less corners, until every `large` one in it divides."""
    while len(corners := _hull(small)) > 2:
        stuck = _indivisible(large, small, _facets(corners))
        # Corners of up to half the size are safe, and stay.
        corners = corners[corners.sum(axis=1) > largest // 2]
        if not len(stuck) or not len(corners):
            break
        distances = ((_shares(stuck)[:, None] - _shares(corners)) ** 2).sum(axis=2)
        cut_off = corners[distances.argmin(axis=1)]
        # A mix has the shares of a corner if their cross product is zero.
        small = small[np.abs(np.cross(small[:, None], cut_off)).sum(axis=2).min(axis=1) > 0]
    return _hull(small)


def _indivisible(large: Ints, small: Ints, facets: Ints) -> Ints:
    """The `large` mixes within the facets that leave them when any `small` one is taken away."""
    depths = large @ facets.T
    stuck = np.flatnonzero((depths >= 0).all(axis=1))
    batches = range(_FIRST_PIECES, len(small), _PIECES_AT_ONCE)
    for piece_depths in np.array_split(small @ facets.T, batches):
        divides = (depths[stuck, None] >= piece_depths).all(axis=2).any(axis=1)
        stuck = stuck[~divides]
    return large[stuck]


def _shares(mixes: Ints) -> Floats:
    return mixes / mixes.sum(axis=1, keepdims=True)


def _hull(mixes: Ints) -> Ints:
    """The corners in turn, by Andrew's monotone chain in whole numbers."""
    mixes = np.unique(mixes // np.gcd.reduce(mixes, axis=1)[:, None], axis=0)
    shares = _shares(mixes)
    ordered = mixes[np.lexsort((shares[:, 1], shares[:, 0]))].tolist()
    corners = []
    for side in (ordered, ordered[::-1]):
        chain: list[list[int]] = []
        for mix in side:
            while len(chain) > 1 and not _turns_left(chain[-2], chain[-1], mix):
                chain.pop()
            chain.append(mix)
        corners += chain[:-1]
    return np.array(corners, np.int64).reshape(-1, 3)


def _turns_left(first: list[int], second: list[int], third: list[int]) -> bool:
    """Whether the determinant of the three mixes is positive."""
    a, b, c = first
    d, e, f = second
    x, y, z = third
    return x * (b * f - c * e) + y * (c * d - a * f) + z * (a * e - b * d) > 0


def _facets(corners: Ints) -> Ints:
    """For each side of the polygon, a row whose product with the mixes inside is 0 or more."""
    normals = np.cross(corners, np.roll(corners, -1, axis=0))
    return normals // np.gcd.reduce(normals, axis=1)[:, None]
