"""Groups that are too small for exact bounds: which to round, and a warning where none is."""

import math
import warnings
from collections.abc import Callable, Hashable, Sequence

from fairhc.algorithms.fair_sizes import smallest_fair_size
from fairhc.errors import Cure, FairHCWarning, Message
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import Bounds

# A tree is coarse if its clusters need this many points, and so few of them fit in the table.
_HUGE_CLUSTER = 20
_FEW_CLUSTERS = 10
# Clusters this large hide most of the structure, however many there are.
_ALWAYS_HUGE = 500

# The bounds of each protected column.
ColumnBounds = tuple[Bounds, ...]


def round_rare_groups(attributes: Sequence[Attribute], n_clusters: int) -> tuple[Attribute, ...]:
    """Round the bounds of the groups that have fewer points than there are clusters.

    Such a group stays exact if a cluster may lack it, and one of average size may hold it.

    >>> from fairhc.measures.attributes import protected_attributes
    >>> attributes = protected_attributes("fmfmfmfmx", None, 0.8, None, None)
    >>> round_rare_groups(attributes, 3)[0].bounds.rounded
    ('x',)
    """
    result = []
    for name, codes, bounds in attributes:
        n = len(codes)
        rare = [
            label
            for label, share, low, high in zip(*bounds, strict=True)
            if share * n < n_clusters and (low > 0 or high * n < n_clusters)
        ]
        result.append(Attribute(name, codes, bounds.with_rounded([*bounds.rounded, *rare])))
    return tuple(result)


def least_rounding(
    attributes: Sequence[Attribute], works: Callable[[tuple[Attribute, ...]], bool]
) -> tuple[Attribute, ...] | None:
    """`fewest_rounded` for attributes."""

    def under(bounds: ColumnBounds) -> tuple[Attribute, ...]:
        pairs = zip(attributes, bounds, strict=True)
        return tuple(attribute._replace(bounds=own) for attribute, own in pairs)

    found = fewest_rounded(tuple(each.bounds for each in attributes), lambda b: works(under(b)))
    return None if found is None else under(found)


def fewest_rounded(
    bounds: ColumnBounds, works: Callable[[ColumnBounds], bool]
) -> ColumnBounds | None:
    """Bounds that `works` accepts, in which no rounded group could be made exact again.

    All groups are rounded, and then each is made exact if the bounds still work. The largest go
    first, so that of two groups that cannot both be exact, the rarer gives way. Groups that are
    rounded in `bounds` stay so. The result is None if it does not help to round them all.
    """
    if works(bounds):
        return bounds
    loose = all_rounded(bounds)
    if not works(loose):
        return None
    for column, label in _exact_groups(bounds):
        others = set(loose[column].rounded) - {label}
        trial = _with_column(loose, column, loose[column].with_rounded(others))
        if works(trial):
            loose = trial
    return loose


def fewest_rounded_ends(
    bounds: ColumnBounds, loose: ColumnBounds, works: Callable[[ColumnBounds], bool]
) -> ColumnBounds:
    """Of each group that only `loose` rounds, make one end exact again if that `works`.

    Nine men in eight teams of five must break their upper bound, but every team can still have one.
    """
    for column, label in _exact_groups(bounds):
        own = loose[column]
        if label not in own.rounded:
            continue
        exact_lower = own.with_rounded_ends(set(own.rounded_down) - {label}, own.rounded_up)
        exact_upper = own.with_rounded_ends(own.rounded_down, set(own.rounded_up) - {label})
        trials = (_with_column(loose, column, each) for each in (exact_lower, exact_upper))
        loose = next(filter(works, trials), loose)
    return loose


def all_rounded(bounds: ColumnBounds) -> ColumnBounds:
    return tuple(each.with_rounded(set(each.labels)) for each in bounds)


def _exact_groups(bounds: ColumnBounds) -> list[tuple[int, Hashable]]:
    """The column and the label of each group that is not rounded, the largest first."""
    shares = {
        (column, label): share
        for column, each in enumerate(bounds)
        for label, share in zip(each.labels, each.shares, strict=True)
        if label not in each.rounded
    }
    return sorted(shares, key=shares.__getitem__, reverse=True)


def _with_column(bounds: ColumnBounds, column: int, new: Bounds) -> ColumnBounds:
    return (*bounds[:column], new, *bounds[column + 1 :])


def leaves_coarse_tree(bounds: ColumnBounds, n: int) -> bool:
    """Whether `warn_if_coarse` would warn of these bounds on `n` points."""
    if any(_rare_group(each, n, column=None) for each in bounds):
        return True
    return _too_coarse(smallest_fair_size(bounds, min(2, n), n), n)


def warn_if_coarse(
    attributes: Sequence[Attribute], stacklevel: int = 3, can_round: bool = False
) -> None:
    """Warn if the bounds leave only large clusters. With `can_round`, offer rounding as a cure."""
    n = len(attributes[0].codes)
    several = len(attributes) > 1
    rare = (_rare_group(each.bounds, n, each.name if several else None) for each in attributes)
    found = next(filter(None, rare), None) or _no_small_cluster(attributes, n)
    if found is None:
        return
    cause, other_cures = found
    opening = Message("To divide further,")
    if can_round:
        cure = Cure(round_bounds=True)
        opening = Message("{cure} rounds the bounds to whole people. Or", cure=cure)
    message = Message("{cause} {first} {others}.", cause=cause, first=opening, others=other_cures)
    warnings.warn(FairHCWarning(message), stacklevel=stacklevel)


def _rare_group(bounds: Bounds, n: int, column: Hashable) -> tuple[Message, Message] | None:
    """The rarest group that forces large clusters, and the cures other than rounding.

    `column` is the name to show, or None if there is only one.
    """
    rarest_first = sorted(zip(*bounds, strict=True), key=lambda group: group[1])
    for label, share, low, _ in rarest_first:
        size = round(1 / share)
        if low > 0 and label not in bounds.rounded_down and _too_coarse(size, n):
            count = int(share * n)
            template = (
                "every cluster needs one, so there can be at most {count:,} bottom cluster{s}, of "
                "{size:,} {point}s on average"
            )
            effect = Message(template, count=count, s="s" * (count > 1), size=size)
            return _cause_and_cures(label, column, count, n, effect)
    for label, share, _, high in rarest_first:
        size = math.ceil(1 / high)
        if label not in bounds.rounded_up and _too_coarse(size, n):
            template = (
                "may make up at most {high:.2%} of a cluster, so any cluster that holds one has at "
                "least {size:,} {point}s"
            )
            effect = Message(template, high=float(high), size=size)
            return _cause_and_cures(label, column, int(share * n), n, effect)
    return None


def _cause_and_cures(
    label: Hashable, column: Hashable, count: int, n: int, effect: Message
) -> tuple[Message, Message]:
    cause = Message(
        "{Colour} {label!r}{column} has only {count:,} of {n:,} {point}s and {effect}.",
        label=label,
        column="" if column is None else f" of {column!r}",
        count=count,
        n=n,
        effect=effect,
    )
    free = Cure(lower={label: 0}, upper={label: 1})
    if column is not None:
        free = Cure({end: {column: shares} for end, shares in free.items()})
    template = "free it with {cure}, merge it with another {colour}, or leave its {point}s out"
    return cause, Message(template, cure=free)


def _no_small_cluster(attributes: Sequence[Attribute], n: int) -> tuple[Message, Message] | None:
    """The cause and the cures where no one group is to blame."""
    smallest = smallest_fair_size([each.bounds for each in attributes], min(2, n), n)
    if not _too_coarse(smallest, n):
        return None
    most = n // smallest
    template = (
        "No cluster of fewer than {smallest:,} {point}s can meet these bounds, so there can be at "
        "most {most:,} bottom cluster{s}."
    )
    cause = Message(template, smallest=smallest, most=most, s="s" * (most > 1))
    return cause, Message("lower {parity}, widen the bounds, or merge {colour}s")


def _too_coarse(size: int, n: int) -> bool:
    return size >= _ALWAYS_HUGE or (size >= _HUGE_CLUSTER and n <= _FEW_CLUSTERS * size)
