"""The tables with which the kernels split a run of points in two.

A class is a combination of labels, one of each protected column. Its points are sorted by a key,
and the left side takes the lowest, so a split is just a count for each class.

Kernels allocate nothing, and compile sooner with few arrays. So the figures are the rows or
columns of a few tables, which these constants name.
"""

from typing import NamedTuple

import numpy as np

from fairhc.structure.arrays import Floats, Ints

# The columns of a run, which is a stretch of an order of the points.
START = 0
STOP = 1
LEFT = 2  # the size of its left side
FEWEST = 3  # the range allowed for that size
MOST = 4
LEFT_PARTS = 5  # how many flat clusters each side must be able to hold
RIGHT_PARTS = 6
N_RUN_COLUMNS = 7

# The columns of `SplitRules.labels`. A bound is a fraction whose terms are at most the number of
# points, for which a float division rounds exactly as whole numbers would.
LOW_TOP = 0
LOW_BOTTOM = 1
HIGH_TOP = 2
HIGH_BOTTOM = 3
LOW_ROOM = 4  # the share that a cautious split keeps clear of each bound
HIGH_ROOM = 5
ROUNDED_DOWN = 6  # 1 if the bound is rounded to whole points, else 0
ROUNDED_UP = 7
LEAST = 8  # the fewest points of the label that any cluster has
ENDS_COLUMN = 9  # 1 for the last label of a protected column
N_RULE_COLUMNS = 10

# The rows of `Tally.classes`.
FIRST = 0  # where the class starts among the sorted points
TOTAL = 1  # its points in the run
TAKEN = 2  # those on the left side of the split that is being tried
BEST = 3  # those of the best split in this search
CHOSEN = 4  # those of the split that will be made
_N_CLASS_ROWS = 5

# The rows of `Tally.labels`.
HAVE = 0  # the label's points in the run
COUNT = 1  # those on the left side of the split that is being tried
LOW = 2  # the range allowed for that count
HIGH = 3
_N_LABEL_ROWS = 4


class SplitRules(NamedTuple):
    """What both sides of a split must meet, and the exchanges of points that may lead there."""

    # Class by protected column: the class's label, numbered across all columns.
    labels_of: Ints
    labels: Floats
    # Rows (a, b, c, d): the left side gives up points of classes a and c for as many of b and d.
    # In a single swap, c and d are -1.
    moves: Ints
    # With three classes there may be rows whose product with a side's counts must be 0 or more.
    facets: Floats


class Tally(NamedTuple):
    """Working counts for one run. `sums[i]` is the sum of its first i sorted keys."""

    classes: Ints
    labels: Floats
    sums: Floats

    @classmethod
    def empty(cls, rules: SplitRules, longest_run: int) -> "Tally":
        return cls(
            classes=np.empty((_N_CLASS_ROWS, len(rules.labels_of)), np.int64),
            labels=np.empty((_N_LABEL_ROWS, len(rules.labels))),
            sums=np.empty(longest_run + 1),
        )
