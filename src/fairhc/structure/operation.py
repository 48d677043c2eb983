"""The record of one operator applied."""

from typing import NamedTuple


class Operation(NamedTuple):
    """One step of a run of the paper's method, as a `log` receives it.

    Attributes
    ----------
    operator : str
        "tree_rebalance", "delete_insert", "abstract_levels" or "fold_trees".
    cost : float
        The paper's operation cost: a bound on the factor by which the step enlarges the smallest
        cluster of a pair that it separates.
    points : int
        The size of the subtree that it acts in.
    detail : str
        What it did, in words.
    """

    operator: str
    cost: float
    points: int
    detail: str


Log = list[Operation] | None
