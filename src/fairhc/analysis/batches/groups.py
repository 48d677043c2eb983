"""A batch's groups: the fitted ones, new ones, and those of the earlier rows."""

import difflib
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pyarrow as pa

from fairhc.algorithms.new_rows.rules import cross_counts
from fairhc.errors import FairHCError
from fairhc.io.cluster_table import guarded
from fairhc.io.earlier_rows import EarlierRows
from fairhc.io.model_file import Model
from fairhc.io.names import level_key, option, quoted
from fairhc.io.table import Dataset
from fairhc.io.tabular.groups import COMBINATION_MARK
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import Bounds, GivenShare, bounds_for, upper_by_parity
from fairhc.structure.arrays import Ints

# A new group with more than one row is rare only up to this share of the batch.
_RARE_SHARE = 0.05
# The likeness, by difflib's ratio, from which a new name may be a fitted one misspelt.
_LIKENESS = 0.8


def own_attributes(model: Model, dataset: Dataset) -> tuple[Attribute, ...]:
    """The batch's groups, with bounds at the fitted parity around their shares of the batch."""
    attributes = []
    for name, levels, codes in [dataset.groups] if model.options.joint else dataset.protected:
        wide_codes = codes.astype(np.int64)
        bounds = bounds_for(levels, wide_codes, model.parity, None, None)
        attributes.append(Attribute(name, wide_codes, bounds))
    return tuple(attributes)


def require_known_groups(model: Model, dataset: Dataset, allow_rare: bool, each: bool) -> None:
    """Refuse a new group, unless it is too rare for exact bounds and like no fitted name.

    Any other is more likely to be a fitted group under a new name, or a change that calls for
    new bounds. `each` says whether --each was given.
    """
    assert dataset.options is not None
    is_respelt = any(
        _may_be_respelt(level, fitted)
        for column, fitted in zip(dataset.protected, model.fitted.groups.values(), strict=True)
        for level in column.levels
        if level not in fitted
    )
    most_rows = max(1, min(len(model.centres) - 1, _RARE_SHARE * len(dataset.X)))
    for own, fitted in zip(own_attributes(model, dataset), model.bounds.values(), strict=True):
        new = _new_groups(own, fitted)
        if not new or (allow_rare and not is_respelt and max(new.values()) <= most_rows):
            continue
        names = [str(label) if model.options.joint else f"{own.name}:{label}" for label in new]
        dropping = " ".join(option("--drop-group", name) for name in names)
        raise FairHCError(
            f"{dataset.options.path} has {quoted(new)} in {own.name!r}, where the model has bounds "
            f"only for {quoted(fitted.labels)}. Join it to a fitted value with --merge "
            f"FITTED=NEW; or leave those rows out with {dropping}; or use --own-shares"
            f"{' in place of --each' if each else ''}."
        )


def with_new_groups(model: Model, dataset: Dataset, n_rows: int, notes: list[str]) -> Model:
    """The model with bounds for the batch's new groups, around their shares of all `n_rows`.

    Those of a group with fewer rows than there are clusters are rounded, and `notes` says so.
    """
    k = len(model.centres)
    all_bounds = {}
    all_prices = []
    attributes = own_attributes(model, dataset)
    for own, (name, bounds), prices in zip(
        attributes, model.bounds.items(), model.prices, strict=True
    ):
        for label, count in _new_groups(own, bounds).items():
            is_rare = count < k
            bounds = _with_group(bounds, label, Fraction(count, n_rows), model.parity, is_rare)
            prices = np.vstack([prices, np.zeros(k)])
            if is_rare:
                notes.append(
                    f"The group {label!r} in {name!r} is new, and has fewer rows ({count:,}) than "
                    "there are clusters, so its bounds are rounded to whole rows."
                )
        all_bounds[name] = bounds
        all_prices.append(prices)
    levels = {
        name: list(dict.fromkeys([*fitted, *column.levels]))
        for (name, fitted), column in zip(
            model.fitted.groups.items(), dataset.protected, strict=True
        )
    }
    fitted = model.fitted._replace(groups=levels)
    return replace(model, bounds=all_bounds, prices=all_prices, fitted=fitted)


def with_bounds_set_by_hand(own: Attribute, fitted: Bounds, notes: list[str]) -> Attribute:
    """The batch's own bounds, but for those that the fit was given and the batch can meet."""
    lower = list(own.bounds.lower)
    upper = list(own.bounds.upper)
    for group, (label, share) in enumerate(zip(own.bounds.labels, own.bounds.shares, strict=True)):
        low = fitted.lower[fitted.labels.index(label)]
        high = fitted.upper[fitted.labels.index(label)]
        for side, bound, is_met in ((lower, low, low <= share), (upper, high, share <= high)):
            if not isinstance(bound, GivenShare):
                continue
            if is_met:
                side[group] = bound
            else:
                notes.append(
                    f"The bound of {float(bound):.1%} that was set for {label!r} gives way to "
                    f"its own share, {float(share):.1%}."
                )
    return own._replace(bounds=own.bounds._replace(lower=tuple(lower), upper=tuple(upper)))


def earlier_counts(
    rows: EarlierRows, model: Model, attributes: Sequence[Attribute]
) -> tuple[Ints, ...]:
    """For each attribute, the counted earlier rows of each of its groups in each cluster.

    Rows of a group that the attribute lacks, as the batch's own may, go with its first group.
    Such counts serve for sizes only.
    """
    rows = rows.take(np.flatnonzero(rows.counted))
    coded = rows.groups.dictionary_encode()
    parts = [_parts(cell, model) for cell in coded.dictionary.to_pylist()]
    tables = []
    for column, (_, _, bounds) in enumerate(attributes):
        code_of = {label: code for code, label in enumerate(bounds.labels)}
        codes = np.array([code_of.get(each[column], 0) for each in parts], dtype=np.int64)
        shape = (len(model.centres), len(bounds.labels))
        tables.append(cross_counts(rows.clusters, codes[coded.indices.to_numpy()], shape))
    return tuple(tables)


def _parts(cell: str, model: Model) -> list[Hashable]:
    """A `group` cell of clusters.csv as one label for each of the model's bounded columns."""
    columns = [bounds.labels for bounds in model.bounds.values()]
    # A label may itself hold the mark that joins labels, so the cell is matched and not split.
    candidates: list[list[Hashable]] = [[]]
    for labels in columns:
        longer = ([*start, label] for start in candidates for label in labels)
        candidates = [each for each in longer if _may_begin(cell, _joined(each))]
    written = guarded(pa.array(map(_joined, candidates), pa.large_string())).to_pylist()
    if cell not in written:
        raise FairHCError(
            f"An earlier row is in the group {cell!r}, which the model does not have. Restore what "
            "fairhc wrote in its folder, or copy model.json to an empty one to go on without it."
        )
    return candidates[written.index(cell)]


def _may_begin(cell: str, start: str) -> bool:
    return cell.startswith((start, f"'{start}"))


def _joined(labels: Sequence[Hashable]) -> str:
    return COMBINATION_MARK.join(map(str, labels))


def _new_groups(own: Attribute, fitted: Bounds) -> dict[Hashable, int]:
    """The rows of each group that has no fitted bounds."""
    counts = zip(own.bounds.labels, np.bincount(own.codes).tolist(), strict=True)
    return {label: count for label, count in counts if label not in fitted.labels}


def _may_be_respelt(label: str, fitted: Sequence[str]) -> bool:
    """Whether it is a fitted name cut short, written out or misspelt.

    >>> [_may_be_respelt(new, ["F", "male"]) for new in ("Female", "M", "malle", "X")]
    [True, True, True, False]
    """
    key = level_key(label)
    known = [level_key(each) for each in fitted]
    if any(key.startswith(each) or each.startswith(key) for each in known):
        return True
    return bool(difflib.get_close_matches(key, known, cutoff=_LIKENESS))


def _with_group(
    bounds: Bounds, label: Hashable, share: Fraction, parity: Fraction, rounded: bool
) -> Bounds:
    extended = Bounds(
        (*bounds.labels, label),
        (*bounds.shares, share),
        (*bounds.lower, share * parity),
        (*bounds.upper, upper_by_parity(share, parity)),
    )
    added = (label,) if rounded else ()
    return extended.with_rounded_ends(bounds.rounded_down + added, bounds.rounded_up + added)
