"""How each group's share is spread over all the clusters of a tree."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fairhc.analysis.tree_figures import MeasuredTree
from fairhc.measures.attributes import Attribute

_BINS = 50
# The axis ends at the first of these that is `_ROOM` times the upper bound. Its last bin is open.
_SPANS = (0.004, 0.02, 0.04, 0.1, 0.2, 0.4)
_ROOM = 4
_BELOW, _WITHIN, _ABOVE = range(3)


def share_histograms(
    measured: MeasuredTree, attributes: Sequence[Attribute], fewest_rows: int
) -> Iterator[dict[str, Any]]:
    """For each group and bin of shares, the clusters below, within and above its bounds."""
    sizes = measured.tree.sizes[measured.tree.clusters]
    is_counted = sizes >= fewest_rows
    sizes = sizes[is_counted]
    for (_, _, bounds), mix in zip(attributes, measured.mixes, strict=True):
        fewest, most = bounds.count_limits(sizes)
        for at, counts in enumerate(mix.counts[is_counted].T):
            reach = _ROOM * max(bounds.shares[at], bounds.upper[at])
            span = next((each for each in _SPANS if each >= reach), 1)
            bins = np.minimum(_BINS - 1, (counts * _BINS / sizes / span).astype(np.int64))
            is_outside = [counts < fewest[:, at], counts > most[:, at]]
            sides = np.select(is_outside, [_BELOW, _ABOVE], _WITHIN)
            found = np.bincount(3 * bins + sides, minlength=3 * _BINS)
            yield {"span": span, "bins": found.reshape(_BINS, 3).tolist()}
