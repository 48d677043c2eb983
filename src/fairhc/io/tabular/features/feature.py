"""A column once it is read as a feature, with the record of what was done to it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fairhc.io.names import counted
from fairhc.io.tabular.rules import Limits, Rules
from fairhc.io.tabular.variables import Numeric, Variable


@dataclass
class Feature:
    position: int
    """The column's place in the sheet."""
    variable: Variable
    rules: Rules
    spread: float | None = None
    """What to divide a rare flag by, in place of its standard deviation."""
    notes: list[str] = field(default_factory=list)
    """Phrases for the table of readings. They quote no value of any one row."""
    changed_cells: int = 0
    """How many cells, gaps aside, count as another value than the one that is written."""

    def note(self, phrase: str, changed: int = 0) -> None:
        self.notes.append(phrase)
        self.changed_cells += changed

    def tame(self, limits: Limits) -> None:
        """Have the values beyond the `limits` count as those limits."""
        assert isinstance(self.variable, Numeric)
        self.variable = self.variable._replace(limits=limits)
        self.rules = replace(self.rules, limits=limits)
        moved = int(np.count_nonzero(np.abs(self.variable.tamed() - self.variable.values) > 0))
        if moved:
            self.note(f"{counted(moved, 'far cell')} moved in to the end of the rest", moved)

    @cached_property
    def gap_count(self) -> int:
        """It is counted once, so ask only when the column is fully read."""
        return int(np.count_nonzero(self.variable.gaps()))
