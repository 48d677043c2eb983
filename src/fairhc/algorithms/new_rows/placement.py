"""Over which rows the bounds and sizes hold: the batch alone, or earlier and new rows together."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_sizes import smallest_fair_size
from fairhc.algorithms.new_rows.alone import breaches, group_counts, place_alone
from fairhc.algorithms.new_rows.closest import closest_labels
from fairhc.algorithms.new_rows.counts import feasible_counts
from fairhc.algorithms.new_rows.rules import FREE, Batch, Rule, all_hold
from fairhc.algorithms.rare_groups import least_rounding
from fairhc.errors import InfeasibleBoundsError
from fairhc.measures.attributes import Attribute, with_rounding
from fairhc.structure.arrays import Ints


class Sizes(NamedTuple):
    """The fit's limits on a cluster's rows. With `equal`, they follow the number of rows."""

    min_size: int | None = None
    max_size: int | None = None
    equal: bool = False

    @property
    def are_limited(self) -> bool:
        return bool(self.min_size or self.max_size)

    def limits(self, n_rows: int, n_clusters: int) -> tuple[int | None, int | None]:
        if self.equal:
            return n_rows // n_clusters, -(-n_rows // n_clusters)
        return self.min_size, self.max_size


@dataclass(frozen=True, eq=False)
class Terms:
    """All that decides how a batch is placed, apart from the batch itself."""

    earlier: tuple[Ints, ...]
    """The earlier rows that are not in the batch, counted as in `Rule`. They cannot move."""
    n_known: int
    """The earlier rows that are in the batch."""
    sizes: Sizes
    parity: Fraction
    may_round: bool
    """Whether more groups' bounds may be rounded to whole rows, if that is needed."""
    own_shares: bool = False
    """Whether the bounds are the batch's own, and so say nothing of the earlier rows."""

    @property
    def n_absent(self) -> int:
        return int(self.earlier[0].sum())

    def alone(self, batch: Batch) -> Rule:
        nobody = tuple(np.zeros_like(table) for table in self.earlier)
        return Rule(nobody, *self.sizes.limits(len(batch.X), batch.n_clusters))

    def together(self, batch: Batch) -> Rule:
        limits = self.sizes.limits(len(batch.X) + self.n_absent, batch.n_clusters)
        return Rule(self.earlier, *limits, bounds_shares=not self.own_shares)


class Placement(NamedTuple):
    """Each row's cluster, the batch with the bounds that hold, and the rules that were met."""

    labels: Ints
    batch: Batch
    rules: Sequence[Rule]


class _Attempt(NamedTuple):
    """Rules to try, whether known rows may move for them, and whether bounds may be rounded."""

    batch: Batch
    rules: list[Rule]
    may_move: bool
    may_round: bool


def place_batch(batch: Batch, terms: Terms) -> Placement:
    """Place the rows by the first of `_attempts` that works, or raise `InfeasibleBoundsError`."""
    attempts = _attempts(batch, terms)
    if _suits_quick_way(batch, terms):
        with suppress(InfeasibleBoundsError):
            labels = place_alone(batch.X, batch.attributes, batch.centres, terms.parity)
            if all_hold(attempts[0].rules, batch, batch.counts(labels)):
                return Placement(labels, batch, attempts[0].rules)
    for attempt in attempts:
        placement = _try(attempt)
        if placement is not None:
            return placement
    raise InfeasibleBoundsError(f"This batch cannot be placed: {_cause(batch, terms)}.")


def _attempts(batch: Batch, terms: Terms) -> list[_Attempt]:
    """The rules to try, best first. docs/assign.md gives the same order as a table."""
    alone_rule = terms.alone(batch)
    alone = _Attempt(batch, [alone_rule], may_move=True, may_round=terms.may_round)
    together = alone._replace(rules=[terms.together(batch)])
    if terms.own_shares:
        together.rules.append(alone_rule._replace(min_size=None, max_size=None))
    # A batch that holds most of the earlier rows is a new edition of their table.
    is_addition = terms.n_absent > terms.n_known

    if not can_fill_clusters(batch, terms.sizes):
        # Alone, a few rows meet exact bounds only by crowding into one cluster, and meet a limit on
        # size without a look at who is there already.
        if terms.may_round:
            rounded = replace(batch, attributes=with_rounding(batch.attributes, True))
            alone = alone._replace(batch=rounded)
        if not terms.n_absent:
            return [alone]
        return [together] if is_addition and terms.sizes.are_limited else [together, alone]
    if not terms.n_absent:
        return [alone]
    if not is_addition:
        return [alone, together]

    # No known row moves to make an extract of the table fair, if the whole table can be instead.
    both = _Attempt(batch, [alone_rule, terms.together(batch)], may_move=False, may_round=False)
    if terms.sizes.max_size and not terms.sizes.min_size:
        # Any small batch is within a largest size, however full the clusters are.
        return [both, together, alone]
    return [both, alone._replace(may_move=False), together, alone]


def can_fill_clusters(batch: Batch, sizes: Sizes) -> bool:
    """Whether there are rows enough, of each group, to give every cluster a fair part."""
    n = len(batch.X)
    k = batch.n_clusters
    for attribute in batch.attributes:
        bounds = attribute.bounds
        counts = group_counts(attribute)
        for label, lower, count in zip(bounds.labels, bounds.lower, counts, strict=True):
            if lower > 0 and count < k and label not in bounds.rounded_down:
                return False
    all_bounds = [each.bounds for each in batch.attributes]
    return k * smallest_fair_size(all_bounds, max(2, sizes.min_size or 0), n // k) <= n


def _suits_quick_way(batch: Batch, terms: Terms) -> bool:
    is_plain = (batch.kept == FREE).all() and not terms.sizes.are_limited
    is_exact = not any(each.bounds.rounded for each in batch.attributes)
    return bool(is_plain and is_exact and can_fill_clusters(batch, terms.sizes))


def _try(attempt: _Attempt) -> Placement | None:
    def works(attributes: Sequence[Attribute]) -> bool:
        trial = replace(attempt.batch, attributes=tuple(attributes))
        return feasible_counts(trial, attempt.rules, attempt.may_move) is not None

    batch = attempt.batch
    counts = feasible_counts(batch, attempt.rules, attempt.may_move)
    if counts is None and attempt.may_round:
        rounded = least_rounding(batch.attributes, works)
        if rounded is not None:
            batch = replace(batch, attributes=tuple(rounded))
            counts = feasible_counts(batch, attempt.rules, attempt.may_move)
    if counts is None:
        return None
    return Placement(closest_labels(batch, attempt.rules, counts), batch, attempt.rules)


def _cause(batch: Batch, terms: Terms) -> str:
    """Why the batch and the earlier rows cannot meet the rules together."""
    rule = terms.together(batch)
    n = len(batch.X) + terms.n_absent
    k = batch.n_clusters
    rows = "the earlier and the new rows together" if terms.n_absent else "its rows"
    if rule.max_size and n > k * rule.max_size:
        return f"{rows} number {n:,}, and {k:,} clusters of at most {rule.max_size:,} are too few"
    if rule.min_size and n < k * rule.min_size:
        return f"{rows} number {n:,}, too few for {k:,} clusters of at least {rule.min_size:,}"
    if rule.bounds_shares:
        for attribute, earlier in zip(batch.attributes, terms.earlier, strict=True):
            counts = group_counts(attribute) + earlier.sum(axis=0)
            breach = next(breaches(attribute.bounds, counts), None)
            if breach is not None:
                return breach.describe(rows)
    limits = "bounds and sizes" if terms.sizes.are_limited else "bounds"
    cause = f"no way was found for {rows} to meet the {limits} in every cluster"
    if rule.bounds_shares and not rule.fair_clusters(batch, batch.counts(batch.kept)).all():
        return f"{cause}, and the unchanged earlier rows break the bounds as they are"
    return cause
