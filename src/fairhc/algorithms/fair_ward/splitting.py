"""Fair two-way splits of many runs of points at once."""

from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.kernels.counts import (
    N_CLASS_ROWS,
    N_LABEL_ROWS,
    START,
    STOP,
    Tally,
)
from fairhc.algorithms.fair_ward.kernels.split import Buffers, split_runs
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.fair_ward.sample import Sample
from fairhc.kernels.resources import Workers
from fairhc.structure.arrays import Floats, Ints

# Some milliseconds of work, which is far more than handing it to a thread costs.
_NUMBERS_PER_TASK = 2**18


class Splitter(NamedTuple):
    points: Sample
    quotas: Quotas
    team: Workers

    def of(self, members: Ints) -> "Splitter":
        """For some of the points, numbered from 0."""
        return self._replace(points=self.points.take(members))

    def totals(self, members: Ints) -> Ints:
        return np.bincount(self.points.classes[members], minlength=len(self.quotas.totals))

    def runs(
        self, sizes: Ints, left: Ints | int = 0, left_parts: int = 1, right_parts: int = 1
    ) -> Ints:
        """Runs that follow each other, whose sides must hold these numbers of clusters."""
        smallest, largest, stops = self.quotas.smallest, self.quotas.largest, sizes.cumsum()
        fewest = np.maximum(left_parts * smallest, sizes - right_parts * largest)
        most = np.minimum(left_parts * largest, sizes - right_parts * smallest)
        columns = stops - sizes, stops, left, fewest, most, left_parts, right_parts
        runs = np.empty((len(sizes), len(columns)), np.int64)
        for at, column in enumerate(columns):
            runs[:, at] = column
        return runs

    def split(
        self,
        order: Ints,
        runs: Ints,
        passes: int = 1,
        keys: Floats | None = None,
        allowances: Floats | float = 0.0,
    ) -> Floats:
        """See `split_runs`. Returns the gains."""
        (X, _, classes, _), rules = self.points, self.quotas.split_rules
        width, n_classes = X.shape[1], len(rules.labels_of)
        sizes, gains = runs[:, STOP] - runs[:, START], np.empty(len(runs))
        allowed = np.full(len(runs), allowances, np.float64)
        given = np.zeros(0) if keys is None else keys

        def work(part: slice) -> None:
            length = int(sizes[part].max()) + 1
            tally = Tally(
                np.empty((N_CLASS_ROWS, n_classes), np.int64),
                np.empty((N_LABEL_ROWS, len(rules.labels))),
                np.empty(length),
            )
            buffers = Buffers(
                np.zeros((2, length)),
                np.empty((4, length), np.int64),
                np.empty(width),
                np.empty(n_classes),
            )
            batch = runs[part], allowed[part], gains[part]
            split_runs(X, classes, order, given, *batch, passes, rules, tally, buffers)

        tasks = (sizes.cumsum() - sizes) * width // _NUMBERS_PER_TASK
        edges = [0, *((tasks[1:] != tasks[:-1]).nonzero()[0] + 1).tolist(), len(runs)]
        self.team.map(work, map(slice, edges[:-1], edges[1:]) if len(runs) else [])
        return gains


def lowest_of_each_class(
    members: Ints, classes: Ints, keys: Floats | Ints, taken: Ints
) -> tuple[Ints, Ints]:
    """The `taken` members of each class with the lowest keys, and the rest."""
    chosen, own = np.zeros(len(members), dtype=bool), classes[members]
    for each in np.flatnonzero(taken).tolist():
        places, count = np.flatnonzero(own == each), taken[each]
        # Which of equal keys `argpartition` picks depends on the processor.
        last = np.partition(values := keys[places], count - 1)[count - 1]
        chosen[places] = below = values < last
        chosen[places[values == last][: count - np.count_nonzero(below)]] = True
    return members[chosen], members[~chosen]
