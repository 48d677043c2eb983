"""Whether k fair clusters of the wanted sizes can exist, and if not, what is nearest that can."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.algorithms.rare_groups import all_rounded
from fairhc.errors import Cure, InfeasibleBoundsError, Message
from fairhc.measures.attributes import Attribute, combined_codes
from fairhc.structure.arrays import Ints

# A limit on time: the numbers of clusters tried, where a smaller one is no likelier to work.
_COUNTS_TRIED = 40


def require_plan(quotas: Quotas, names: Sequence[Hashable], k: int) -> Ints:
    """Fair counts of each class for k clusters, or an error with the cause and the cures."""
    plan = plan_counts(quotas, quotas.totals, k, thorough=True)
    if plan.counts is not None:
        return plan.counts
    verdict = "{n:,} {point}s cannot" if plan.certain else "No way was found for {n:,} {point}s to"
    message = Message(
        verdict + " make {k:,} fair cluster{s}{sizes}: {cause}. The nearest that work: {cures}.",
        n=quotas.n,
        k=k,
        s="s" * (k > 1),
        sizes=_sizes_in_words(quotas.min_size, quotas.max_size),
        cause=_cause(quotas, k, names),
        cures=Message.joined("; or ", _cures(quotas, k)),
    )
    raise InfeasibleBoundsError(message)


def nearest_cluster_count(
    attributes: Sequence[Attribute],
    wanted: int,
    min_size: int | None = None,
    max_size: int | None = None,
) -> int:
    """The number of fair clusters nearest to `wanted` that can be made; `wanted` if none can."""
    combinations, classes = combined_codes([each.codes for each in attributes])
    bounds = tuple(each.bounds for each in attributes)
    quotas = Quotas(combinations, np.bincount(classes), bounds, min_size, max_size)
    return wanted if _works(quotas, wanted) else _nearest_count(quotas, wanted) or wanted


def _works(quotas: Quotas, k: int) -> bool:
    return plan_counts(quotas, quotas.totals, k).counts is not None


def _sizes_in_words(low: int | None, high: int | None) -> str:
    if not low and not high:
        return ""
    span = f"at {'least' if low else 'most'} {low or high:,}"
    if low and high:
        span = f"{low:,}" if low == high else f"{low:,} to {high:,}"
    return Message(" of {span} {point}s", span=span)


def _cause(quotas: Quotas, k: int, names: Sequence[Hashable]) -> str:
    n = quotas.n
    if k * (quotas.min_size or 0) > n or k * quotas.largest < n:
        return "the sizes do not add up"
    if 2 * k > n:
        return Message("a cluster needs two {point}s or more")
    if np.all(quotas.rounded_ends):
        return "the columns' rounded bounds pull against each other"
    labels = [
        Message("{colour} {label!r}{of}", label=label, of=f" of {name!r}" * (len(names) > 1))
        for name, each in zip(names, quotas.bounds, strict=True)
        for label in each.labels
    ]
    counts = (quotas.totals @ quotas.membership).tolist()
    lower = [low for each in quotas.bounds for low in each.lower]
    upper = [high for each in quotas.bounds for high in each.upper]
    rarest_first = sorted(zip(counts, lower, upper, labels, *quotas.rounded_ends, strict=True))
    shortest = max(2, quotas.min_size or 0)
    for count, low, _, label, down, _ in rarest_first:
        if not down and count < k * (least := math.ceil(low * shortest)):
            template = "each needs at least {least:,} of {label}, which has {count:,} in all"
            return Message(template, least=least, label=label, count=count)
    for _, _, high, label, _, up in rarest_first:
        if not up and high * quotas.largest < 1:
            template = "even one {point} of {label} is over its {high:.1%} of such a cluster"
            return Message(template, label=label, high=float(high))
    if quotas.smallest > quotas.largest:
        return Message("no mix of whole {point}s meets the bounds at such a size")
    if k * quotas.smallest > n:
        template = "no cluster of fewer than {size:,} {point}s meets the bounds"
        return Message(template, size=quotas.smallest)
    return Message("whole numbers of each {colour} cannot meet the bounds in all of them at once")


def _cures(quotas: Quotas, k: int) -> Iterator[Cure]:
    n, low, high = quotas.n, quotas.min_size, quotas.max_size
    rounded = replace(quotas, bounds=all_rounded(quotas.bounds))
    if not np.all(quotas.rounded_ends) and _works(rounded, k):
        yield Cure(round_bounds=True)
    if parity := _nearest_parity(quotas, k):
        yield Cure(parity=parity)
    if (low or high) and (sized := _nearest_sizes(quotas, k)):
        sizes = {"min_size": sized.min_size, "max_size": sized.max_size}
        yield Cure({name: size for name, size in sizes.items() if size})
    if count := _nearest_count(quotas, k):
        yield Cure(n_clusters=count)
        return
    for count in _outward(k, 1, n // 2) if (low, high) == (n // k, -(-n // k)) else []:
        if _works(equal := replace(quotas, min_size=n // count, max_size=-(-n // count)), count):
            yield Cure(n_clusters=count, min_size=equal.min_size, max_size=equal.max_size)
            return
    # One cluster with no limits on size always works, so there is always a cure.
    dropped = {name: None for name, size in (("min_size", low), ("max_size", high)) if size}
    yield Cure(n_clusters=_nearest_count(quotas.unsized(), k), **dropped)


def _nearest_count(quotas: Quotas, k: int) -> int | None:
    fewest, most = -(-quotas.n // quotas.largest), quotas.n // quotas.smallest
    for count, least in zip(quotas.totals @ quotas.membership, quotas.least, strict=True):
        most = min(most, int(count // least)) if least else most
    if quotas.max_size:
        nearby = _outward(min(max(k, fewest), most), fewest, most)
        return next((count for count in nearby if _works(quotas, count)), None)
    # Merging two clusters keeps them fair, so any number below one that works does too.
    return _first(range(min(k, most), 0, -1), lambda count: _works(quotas, count))


def _nearest_sizes(quotas: Quotas, k: int) -> Quotas | None:
    n, low, high = quotas.n, quotas.min_size, quotas.max_size

    def widened(down: int, up: int) -> Quotas:
        return replace(
            quotas,
            min_size=low and max(1, min(low, n // k) - down),
            max_size=high and max(high, -(-n // k)) + up,
        )

    both = _first(range(n), lambda by: _works(widened(by, by), k))
    if both is None:
        return None
    down = _first(range(both + 1), lambda by: _works(widened(by, both), k)) or 0
    up = _first(range(both + 1), lambda by: _works(widened(down, by), k)) or 0
    return widened(down, up)


def _nearest_parity(quotas: Quotas, k: int) -> float | None:
    """The highest parity in hundredths that works."""

    def works(percent: int) -> bool:
        bounds = tuple(each.at_parity(Fraction(percent, 100)) for each in quotas.bounds)
        return _works(replace(quotas, bounds=bounds), k)

    percent = _first(range(99, 0, -1), works)
    return percent and percent / 100


def _first(options: range, works: Callable[[int], bool]) -> int | None:
    """The first option that works, where all after such a one do too."""
    if not options or not works(options[-1]):
        return None
    failed, found, stride = -1, len(options) - 1, 1
    while found - failed > 1:
        probe = min(failed + stride, (failed + found) // 2)
        failed, found = (failed, probe) if works(options[probe]) else (probe, found)
        stride *= 2
    return options[found]


def _outward(start: int, lowest: int, highest: int) -> list[int]:
    nearby = range(max(lowest, start - _COUNTS_TRIED), min(highest, start + _COUNTS_TRIED) + 1)
    return sorted(nearby, key=lambda count: abs(count - start))[:_COUNTS_TRIED]
