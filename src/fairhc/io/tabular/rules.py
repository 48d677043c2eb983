"""What was settled about a column in fitting, so that later rows are read in the same way."""

from dataclasses import dataclass

NUMBER = "number"
CATEGORY = "category"
ORDERED = "ordered"
DATE = "date"
DURATION = "duration"
TICK = "tick"
ANSWERS = "answers"
# These two are no kind of their own: one has the cells decide, and the other leaves the column out.
AUTO = "auto"
IGNORE = "ignore"

KINDS = (NUMBER, CATEGORY, ORDERED, DATE, DURATION, TICK, ANSWERS, AUTO, IGNORE)

# The lowest and the highest value. None leaves that side open.
Limits = tuple[float | None, float | None]


@dataclass(frozen=True)
class Rules:
    """How one feature's values come from a column's cells. Models and pickles store these."""

    kind: str
    column: str
    """The column's name. A column of several answers gives a feature for each answer."""
    is_inferred: bool = False
    """False if the user set the kind. Then "Refused" and 2999-12-31 are values, not gaps."""
    unit: str | None = None
    """The unit of the bare numbers, if some cells showed it."""
    gap_values: tuple[float, ...] = ()
    """Numbers that mean a gap."""
    low_codes: float | None = None
    """A code such as -999 is a gap if it is this or lower."""
    high_codes: float | None = None
    """A code such as 999 is a gap if it is this or higher."""
    limits: Limits | None = None
    """A value beyond these counts as the limit. They are set where far cells were tamed."""
    separator: str = ""
    """What stands between several answers in a cell."""
    answers: tuple[str, ...] = ()
    """All the answers that the column gives features for."""
