"""Placing a batch that is fair as a whole, with no regard to earlier rows or to sizes."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.batch import assign_batch
from fairhc.errors import FairHCError, InfeasibleBoundsError
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import Bounds, GivenShare, upper_by_parity
from fairhc.measures.fairness import labels_are_fair
from fairhc.structure.arrays import Floats, Ints


class Breach(NamedTuple):
    """A group whose share of some rows is outside its bounds."""

    label: Hashable
    share: Fraction
    lower: Fraction
    upper: Fraction
    is_rounded: bool

    def describe(self, rows: str) -> str:
        bounds = f"[{float(self.lower):.4g}, {float(self.upper):.4g}]"
        return f"group {self.label!r} makes up {float(self.share):.4g} of {rows}, outside {bounds}"


def in_fitted_groups(
    batch: Sequence[Attribute], fitted: Mapping[Hashable, Bounds]
) -> tuple[Attribute, ...]:
    """A batch's groups under the `fitted` bounds. Columns match by name, or else by position."""
    if len(batch) != len(fitted):
        raise FairHCError(
            f"There are {len(batch)} protected columns, but {len(fitted)} were fitted. Give those."
        )
    by_name = {each.name: each for each in batch}
    if by_name.keys() == fitted.keys():
        batch = [by_name[name] for name in fitted]
    attributes = []
    for (_, codes, own), (name, bounds) in zip(batch, fitted.items(), strict=True):
        unseen = [label for label in own.labels if label not in bounds.labels]
        if unseen:
            raise FairHCError(
                f"The group {unseen[0]!r} was not among those fitted, so it has no bounds. Fit "
                "again with it, or merge it with a fitted group."
            )
        fitted_codes = np.array([bounds.labels.index(label) for label in own.labels])
        attributes.append(Attribute(name, fitted_codes[codes], bounds))
    return tuple(attributes)


def place_alone(
    X: Floats, attributes: Sequence[Attribute], centres: Floats, parity: Fraction
) -> Ints:
    """Each row's cluster, within the fitted bounds and within `parity` of the batch's own shares.

    A cluster may get no rows. A batch that is outside the bounds as a whole raises an
    `InfeasibleBoundsError`.
    """
    outside = [
        breach for each in attributes for breach in breaches(each.bounds, group_counts(each))
    ]
    # Rounded bounds may hold in every cluster of a small batch that is outside them as a whole.
    if all(breach.is_rounded for breach in outside):
        labels = assign_batch(X, [_for_batch(each, parity) for each in attributes], centres)
        if labels_are_fair(labels, attributes):
            return labels
    raise InfeasibleBoundsError(
        f"This batch cannot be placed within the bounds: {outside[0].describe('it')}."
    )


def group_counts(attribute: Attribute) -> Ints:
    """The rows of each group, including groups that have none."""
    return np.bincount(attribute.codes, minlength=len(attribute.bounds.labels))


def breaches(bounds: Bounds, counts: Ints) -> Iterator[Breach]:
    """The groups whose share of these counts is outside their bounds before any rounding."""
    for group, label in enumerate(bounds.labels):
        share = Fraction(int(counts[group]), int(counts.sum()))
        lower = bounds.lower[group]
        upper = bounds.upper[group]
        if not lower <= share <= upper:
            rounded = bounds.rounded_down if share < lower else bounds.rounded_up
            yield Breach(label, share, lower, upper, label in rounded)


def _for_batch(attribute: Attribute, parity: Fraction) -> Attribute:
    """The attribute without absent groups, and with bounds drawn around the batch's own shares."""
    name, codes, bounds = attribute
    counts = group_counts(attribute)
    rows = []
    for group in np.flatnonzero(counts).tolist():
        share = Fraction(int(counts[group]), len(codes))
        fitted_share = bounds.shares[group]
        lower = bounds.lower[group]
        upper = bounds.upper[group]
        if _follows_parity(lower, fitted_share * parity):
            lower = max(lower, share * parity)
        if _follows_parity(upper, upper_by_parity(fitted_share, parity)):
            upper = min(upper, upper_by_parity(share, parity))
        rows.append((bounds.labels[group], share, min(lower, share), max(upper, share)))
    own = Bounds(*zip(*rows, strict=True)).with_rounded_ends(bounds.rounded_down, bounds.rounded_up)
    codes_among_present = np.cumsum(counts > 0) - 1
    return Attribute(name, codes_among_present[codes], own)


def _follows_parity(bound: Fraction, by_parity: Fraction) -> bool:
    """False for a bound that was set by hand. A model of version 1 does not mark those."""
    return bound == by_parity and not isinstance(bound, GivenShare)
