"""A column that may become a feature, with each way in which it can be read."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fairhc.io.names import level_key
from fairhc.io.tabular.column import Column
from fairhc.io.tabular.column_numbers import ColumnNumbers
from fairhc.io.tabular.kinds import unfit
from fairhc.io.tabular.kinds.answers import Choices, find_choices
from fairhc.io.tabular.kinds.gap_codes import is_no_answer
from fairhc.io.tabular.kinds.ordered import FEWEST_STEPS, MOST_LEVELS, Steps, find_steps, ranks
from fairhc.io.tabular.kinds.quantities import Quantities, read_quantities
from fairhc.io.tabular.rules import Rules
from fairhc.io.tabular.scaling import extremes_of
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Category, read_category
from fairhc.structure.arrays import Floats

_SAMPLE_ROWS = 8_000
_FIRST_ROWS = 200


class Candidate:
    """Nothing is read until it is asked for, and nothing is read twice.

    `decimal` is the user's decimal mark, and `fitted` holds what an earlier table settled.
    """

    def __init__(
        self, sheet: Sheet, position: int, decimal: str | None = None, fitted: Rules | None = None
    ) -> None:
        self.sheet = sheet
        self.position = position
        self.name = sheet.names[position]
        self.decimal = decimal
        self.fitted = fitted

    @property
    def column(self) -> Column:
        return self.sheet.columns[self.position]

    @cached_property
    def written(self) -> ColumnNumbers:
        """The cells as they stand."""
        return ColumnNumbers(self.sheet, self.position)

    @cached_property
    def quantities(self) -> Quantities:
        return read_quantities(self.written, self.fitted)

    @property
    def numbers(self) -> ColumnNumbers:
        """The cells without their units and bounds."""
        return self.quantities.numbers

    @cached_property
    def values(self) -> Floats:
        """The numbers in one unit, with NaN for a gap or a word."""
        values = self.numbers.values(self.decimal)
        factors = self.quantities.factors
        return values if factors is None else values * factors

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the most of the `values`. Most checks need no more than these."""
        return extremes_of(self.values)

    @cached_property
    def category(self) -> Category:
        return read_category(self.sheet, self.position)

    @cached_property
    def steps(self) -> Steps:
        """The order that the file declares or the levels show, if there is one."""
        declared = [level for level in self.column.declared_order if not is_no_answer(level)]
        if declared:
            return ranks(declared) if len(declared) >= FEWEST_STEPS else {}
        # Each level may be there in a few spellings.
        if len(self.column.distinct.texts) > 3 * MOST_LEVELS:
            return {}
        return find_steps(self.category, is_vouched_for=self._shares_its_levels)

    @cached_property
    def choices(self) -> Choices | None:
        """The answers, if a cell can hold several."""
        if self.sample is not self and not self.sample.choices:
            return None
        return find_choices(self.text_counts)

    @cached_property
    def text_counts(self) -> dict[str, int]:
        """How many rows have each text."""
        used = np.flatnonzero(self.written.counts)
        texts = self.column.distinct.texts.take(used).to_pylist()
        return dict(zip(texts, self.written.counts[used].tolist(), strict=True))

    @cached_property
    def text_kind(self) -> str | None:
        """Why the texts are no category, if they are none."""
        return unfit.text_kind(self.name, self.sample.text_counts)

    @cached_property
    def sample(self) -> "Candidate":
        """The column itself, or in a long table some of its rows."""
        rows = len(self.column)
        if rows <= _SAMPLE_ROWS:
            return self
        chosen = np.sort(np.random.default_rng(0).choice(rows, _SAMPLE_ROWS, replace=False))
        sheet = replace(self.sheet.aside(), names=[self.name], lines=self.sheet.lines[chosen])
        sheet.columns = [self.column.take(chosen)]
        return Candidate(sheet, 0, self.decimal)

    def _shares_its_levels(self) -> bool:
        """Whether another column has these levels too, as the questions of one grid do."""
        own = set(map(level_key, self.category.levels))
        for position, column in enumerate(self.sheet.columns):
            if position != self.position and not column.is_numeric:
                first = column.take(range(min(len(column), _FIRST_ROWS))).distinct.texts
                if len(own.intersection(map(level_key, first.to_pylist()))) >= FEWEST_STEPS:
                    return True
        return False
