"""Placing a table's rows by a stored model, beside the rows that it placed before."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.batch import assign_batch, assign_each
from fairhc.algorithms.new_rows.alone import in_fitted_groups, place_alone
from fairhc.algorithms.new_rows.placement import (
    Placement,
    Sizes,
    Terms,
    can_fill_clusters,
    place_batch,
)
from fairhc.algorithms.new_rows.rules import FREE, Batch, Rule
from fairhc.algorithms.rare_groups import round_rare_groups
from fairhc.analysis.batches import groups
from fairhc.analysis.batches.columns import changed_columns
from fairhc.analysis.batches.known_rows import KnownRows, match_rows
from fairhc.errors import Cure, FairHCError, InfeasibleBoundsError, Message
from fairhc.io.earlier_rows import EarlierRows, row_checksums
from fairhc.io.model_file import Model
from fairhc.io.names import counted, quoted
from fairhc.io.table import Dataset
from fairhc.measures.attributes import Attribute, with_rounding
from fairhc.structure.arrays import Flags, Ints


class Choices(NamedTuple):
    """The switches of `fairhc assign` that decide how rows are placed."""

    each: bool = False
    own_shares: bool = False
    round_bounds: bool = False
    ignore_sizes: bool = False
    accept_drift: bool = False


@dataclass(frozen=True, eq=False)
class Assignment:
    """A placed batch. In `placement`, rows that repeat an ID appear once."""

    model: Model
    """With the batch's new groups."""
    dataset: Dataset
    choices: Choices
    known: KnownRows
    terms: Terms
    placement: Placement
    notes: list[str]

    @cached_property
    def labels(self) -> Ints:
        """The cluster of each row of the table."""
        return self.placement.labels[np.searchsorted(self.known.distinct, self.known.firsts)]

    @cached_property
    def is_away(self) -> Flags:
        """Which rows of the table are not at their nearest centre."""
        return self.labels != assign_each(self.dataset.X, [], self.model.centres, [])

    @cached_property
    def has_moved(self) -> Flags:
        return self.known.is_known & (self.labels != self.known.earlier_clusters)

    @cached_property
    def counts(self) -> Ints:
        return self.placement.batch.counts(self.placement.labels)

    @property
    def bounds_rule(self) -> Rule:
        """The rule by which the bounds are judged: on the batch alone, if it was held to that."""
        held = (rule for rule in self.placement.rules if rule.bounds_shares)
        return next(held, self.terms.alone(self.placement.batch))

    @property
    def holds_over_earlier_rows(self) -> bool:
        """Whether the verdict is about the earlier and the new rows together."""
        return bool(self.bounds_rule.earlier_sizes.any())

    @cached_property
    def replaces_earlier_rows(self) -> bool:
        """Whether later batches should count this one's rows only.

        That is so for a new edition or a new intake, at least half as large as the rows before it,
        beside which the absent rows would break the bounds or sizes. They have most likely left.
        """
        batch = self.placement.batch
        if self.choices.each or self.choices.own_shares or self.choices.ignore_sizes:
            return False
        is_large = 2 * len(batch.X) >= self.terms.n_absent + self.terms.n_known
        return is_large and not self.terms.together(batch).holds(batch, self.counts)

    def rows_to_remember(self) -> EarlierRows:
        """The earlier rows that the next batch needs besides this one's."""
        absent = self.known.absent
        if self.replaces_earlier_rows:
            return absent._replace(counted=np.zeros_like(absent.counted))
        return absent

    def next_model(self) -> Model:
        """The model for the next batch. Bounds that were rounded over all rows stay so."""
        model = self.model
        if self.holds_over_earlier_rows:
            bounds = {each.name: each.bounds for each in self.placement.batch.attributes}
            model = replace(model, bounds=bounds)
        id_column = self.dataset.id_column or model.options.id_column
        return replace(
            model,
            options=replace(model.options, id_column=id_column),
            written_by="assign",
            rows_have_ids=self.dataset.given_ids is not None,
        )


def assign_rows(
    model: Model, dataset: Dataset, earlier: EarlierRows, choices: Choices
) -> Assignment:
    """Place the rows, or raise a `FairHCError` that names the cause and the cures that work."""
    is_current = model.version > 1
    if not choices.own_shares:
        groups.require_known_groups(model, dataset, allow_rare=is_current, each=choices.each)
    known = match_rows(dataset, row_checksums(dataset.X, model.centres), earlier)
    if is_current and not choices.accept_drift and not known.is_unchanged.all():
        _require_fitted_columns(model, dataset)
    if choices.each or not is_current:
        # No bounds are held over IDs here, so rows that share one are placed as separate rows.
        known = replace(known, firsts=np.arange(len(dataset.X)))
    _require_repeats_alike(dataset, known)
    try:
        return _assigned(model, dataset, known, choices)
    except InfeasibleBoundsError as error:
        cures = Message.joined(" or ", _working_cures(model, dataset, known, choices))
        template = "{problem} Fit again, or use {cures}." if cures else "{problem} Fit again."
        message = Message(template, problem=str(error), cures=cures)
        raise InfeasibleBoundsError(message) from None


def _assigned(model: Model, dataset: Dataset, known: KnownRows, choices: Choices) -> Assignment:
    notes: list[str] = []
    rows = known.distinct
    if len(rows) < len(dataset.X):
        repeats = counted(len(dataset.X) - len(rows), "row")
        notes.append(f"An ID counts once, so its repeats ({repeats}) share its cluster.")
    if model.version > 1:
        n_rows = len(rows) + int(known.absent.counted.sum())
        model = groups.with_new_groups(model, dataset, n_rows, notes)

    attributes = _attributes(model, dataset, choices, notes)
    distinct = tuple(each._replace(codes=each.codes[rows]) for each in attributes)
    X = dataset.X if len(rows) == len(dataset.X) else dataset.X[rows]
    batch = Batch(X, distinct, known.kept[rows], model.centres)
    terms = Terms(
        earlier=groups.earlier_counts(known.absent, model, attributes),
        n_known=int(known.is_known[rows].sum()),
        sizes=Sizes() if choices.ignore_sizes else _fitted_sizes(model),
        parity=model.parity,
        may_round=choices.round_bounds or model.round_bounds,
        own_shares=choices.own_shares,
    )
    placement = _placement(model, batch, terms, choices)
    assignment = Assignment(model, dataset, choices, known, terms, placement, notes)
    if _is_crowded(assignment):
        notes.append("Exact bounds keep few rows in few clusters; --round-bounds lets them spread.")
    return assignment


def _is_crowded(assignment: Assignment) -> bool:
    """Whether a small batch had to meet exact bounds alone, and lost by it."""
    if assignment.choices.each or assignment.terms.may_round or assignment.holds_over_earlier_rows:
        return False
    is_small = not can_fill_clusters(assignment.placement.batch, Sizes())
    return is_small and bool(assignment.is_away.any())


def _attributes(
    model: Model, dataset: Dataset, choices: Choices, notes: list[str]
) -> Sequence[Attribute]:
    """The batch's groups, under the bounds to start from."""
    own = groups.own_attributes(model, dataset)
    attributes = own if choices.own_shares else in_fitted_groups(own, model.bounds)
    if model.version == 1:
        return with_rounding(attributes, choices.round_bounds or model.round_bounds)
    if choices.each:
        return with_rounding(attributes, choices.round_bounds)
    if not choices.own_shares:
        return attributes
    pairs = zip(own, model.bounds.values(), strict=True)
    kept = [groups.with_bounds_set_by_hand(each, fitted, notes) for each, fitted in pairs]
    return round_rare_groups(kept, len(model.centres))


def _fitted_sizes(model: Model) -> Sizes:
    if model.settings.get("equal_sizes"):
        return Sizes(int(model.sizes.min()), int(model.sizes.max()), equal=True)
    return Sizes(model.settings.get("min_size"), model.settings.get("max_size"))


def _placement(model: Model, batch: Batch, terms: Terms, choices: Choices) -> Placement:
    if choices.each:
        codes = [each.codes for each in batch.attributes]
        priced = assign_each(batch.X, codes, model.centres, model.prices)
        return Placement(np.where(batch.kept == FREE, priced, batch.kept), batch, [])
    if model.version > 1:
        return place_batch(batch, terms)
    # A model of version 1 places the batch alone, as the release that wrote it did.
    if choices.own_shares:
        labels = assign_batch(batch.X, batch.attributes, model.centres)
    else:
        labels = place_alone(batch.X, batch.attributes, model.centres, model.parity)
    return Placement(labels, batch, [terms.alone(batch)])


def _working_cures(
    model: Model, dataset: Dataset, known: KnownRows, choices: Choices
) -> list[Cure]:
    """The switches with which the batch can be placed, the mildest first."""
    candidates = [Cure(round_bounds=True), Cure(own_shares=True)]
    if _fitted_sizes(model).are_limited:
        candidates.insert(1, Cure(ignore_sizes=True))
    cures = []
    for cure in candidates:
        changed = choices._replace(**cure)
        if changed != choices:
            with suppress(InfeasibleBoundsError):
                _assigned(model, dataset, known, changed)
                cures.append(cure)
    # --each always works, but cannot be added to --own-shares.
    return cures if choices.own_shares else [*cures, Cure(each=True)]


def _require_fitted_columns(model: Model, dataset: Dataset) -> None:
    problems = list(changed_columns(model, dataset))
    if problems:
        raise FairHCError(
            f"Column {'; and column '.join(problems)}. Give it the unit and the codes of the "
            "fitted table, or run fairhc segment again. If it is right, add --accept-drift."
        )


def _require_repeats_alike(dataset: Dataset, known: KnownRows) -> None:
    """An ID counts once, so rows that share one must be the same row."""
    codes = dataset.groups.codes
    differs = (known.checksums != known.checksums[known.firsts]) | (codes != codes[known.firsts])
    if differs.any():
        ids = dict.fromkeys(dataset.id_cells.filter(differs).to_pylist())
        raise FairHCError(
            f"Rows that differ share an ID: {quoted(ids)}. Keep one row for each ID, or leave the "
            "ID of a row empty if it has none."
        )
