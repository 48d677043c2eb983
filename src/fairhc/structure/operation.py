"""The record of one operator applied."""

from typing import NamedTuple


class Operation(NamedTuple):
    """One step of a run.

    `cost` is the paper's operation cost: a bound on the factor by which the step enlarges the
    cluster of a pair that it separates. `points` is the size of the subtree that it acts in.
    """

    operator: str
    cost: float
    points: int
    detail: str


Log = list[Operation] | None
