"""Whether k fair clusters of the wanted sizes can exist, and if not, what is nearest that can."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fairhc.algorithms.fair_ward.plans import plan_counts
from fairhc.algorithms.fair_ward.quotas import Quotas
from fairhc.errors import FairHCError, InfeasibleBoundsError
from fairhc.measures.attributes import Attribute, combined_codes
from fairhc.measures.bounds import Bounds
from fairhc.structure.arrays import Ints

# How many numbers of clusters are tried where a smaller one is no likelier to work.
_COUNTS_TRIED = 40


class _Request(NamedTuple):
    combinations: Ints
    bounds: tuple[Bounds, ...]
    totals: Ints
    k: int
    min_size: int | None
    max_size: int | None

    @property
    def n(self) -> int:
        return int(self.totals.sum())

    def quotas(self) -> Quotas:
        return Quotas(self.combinations, self.bounds, self.n, self.min_size, self.max_size)

    def works(self) -> bool:
        return plan_counts(self.quotas(), self.totals, self.k).counts is not None


def require_plan(
    quotas: Quotas,
    names: Sequence[Hashable],
    kinds: Ints,
    k: int,
    min_size: int | None,
    max_size: int | None,
) -> Ints:
    """Fair counts of each class for k clusters, or an error with the cause and the cures."""
    if min_size and max_size and min_size > max_size:
        raise FairHCError(f"min_size={min_size} is above max_size={max_size}. Swap them.")
    request = _Request(
        quotas.combinations, quotas.bounds, np.bincount(kinds), k, min_size, max_size
    )
    plan = plan_counts(quotas, request.totals, k, thorough=True)
    if plan.counts is not None:
        return plan.counts
    wanted = f"{k:,} fair cluster{'s' * (k > 1)}{_sizes_in_words(min_size, max_size)}"
    verdict = f"{request.n:,} points cannot make {wanted}"
    if not plan.certain:
        verdict = f"No way was found for {request.n:,} points to make {wanted}"
    cures = list(_cures(request))
    advice = f"The nearest that work: {'; or '.join(cures)}." if cures else "Widen the bounds."
    raise InfeasibleBoundsError(f"{verdict}: {_cause(request, quotas, names)}. {advice}")


def nearest_cluster_count(
    attributes: Sequence[Attribute],
    wanted: int,
    min_size: int | None = None,
    max_size: int | None = None,
) -> int:
    """The number of fair clusters nearest to `wanted` that can be made; `wanted` if none can."""
    combinations, kinds = combined_codes([each.codes for each in attributes])
    bounds = tuple(each.bounds for each in attributes)
    request = _Request(combinations, bounds, np.bincount(kinds), wanted, min_size, max_size)
    return wanted if request.works() else _nearest_count(request) or wanted


def _sizes_in_words(min_size: int | None, max_size: int | None) -> str:
    if min_size and max_size:
        span = f"{min_size:,}" if min_size == max_size else f"{min_size:,} to {max_size:,}"
        return f" of {span} points"
    if min_size or max_size:
        return f" of at {'least' if min_size else 'most'} {min_size or max_size:,} points"
    return ""


def _cause(request: _Request, quotas: Quotas, names: Sequence[Hashable]) -> str:
    n, k = request.n, request.k
    if k * (request.min_size or 0) > n or k * (request.max_size or n) < n:
        return "the sizes do not add up"
    if 2 * k > n:
        return "a cluster needs two points or more"
    if quotas.smallest > quotas.largest:
        return "no mix of whole points meets the bounds at such a size"
    labels = [
        f"{label!r} of {name!r}" if len(names) > 1 else repr(label)
        for name, each in zip(names, request.bounds, strict=True)
        for label in each.labels
    ]
    counts = (request.totals @ quotas.membership).tolist()
    for count, least, label in sorted(zip(counts, quotas.least.tolist(), labels, strict=True)):
        if count < k * least and (count < k or k * quotas.smallest <= n):
            return f"each needs at least {least:,} of colour {label}, which has {count:,} in all"
    if k * quotas.smallest > n:
        return f"no cluster of fewer than {quotas.smallest:,} points meets the bounds"
    return "whole numbers of each colour cannot meet the bounds in all of them at once"


def _cures(request: _Request) -> Iterator[str]:
    n, k, low, high = request.n, request.k, request.min_size, request.max_size
    if parity := _nearest_parity(request):
        yield f"parity={parity:g}"
    if (low or high) and (sizes := _nearest_sizes(request)):
        pairs = zip(("min_size", "max_size"), sizes, strict=True)
        yield " and ".join(f"{name}={size}" for name, size in pairs if size)
    if count := _nearest_count(request):
        yield f"n_clusters={count}"
        return
    others = _outward(k, 1, n // 2) if (low, high) == (n // k, -(-n // k)) else []
    evenly = (
        request._replace(k=each, min_size=n // each, max_size=-(-n // each)) for each in others
    )
    if equal := next(filter(_Request.works, evenly), None):
        yield f"n_clusters={equal.k} with min_size={equal.min_size} and max_size={equal.max_size}"
    elif (count := _nearest_count(request._replace(min_size=None, max_size=None))) != k:
        yield f"n_clusters={count} with no limits on size"


def _nearest_count(request: _Request) -> int | None:
    quotas, n = request.quotas(), request.n
    fewest, most = -(-n // quotas.largest), n // quotas.smallest
    for count, least in zip(request.totals @ quotas.membership, quotas.least, strict=True):
        most = min(most, int(count // least)) if least else most
    if request.max_size:
        nearby = _outward(min(max(request.k, fewest), most), fewest, most)
        return next((k for k in nearby if request._replace(k=k).works()), None)
    # Merging two clusters keeps them fair, so any number below one that works does too.
    return _first(range(min(request.k, most), 0, -1), lambda k: request._replace(k=k).works())


def _nearest_sizes(request: _Request) -> tuple[int | None, int | None] | None:
    n, k, low, high = request.n, request.k, request.min_size, request.max_size

    def widened(down: int, up: int) -> _Request:
        return request._replace(
            min_size=low and max(1, min(low, n // k) - down),
            max_size=high and max(high, -(-n // k)) + up,
        )

    both = _first(range(n), lambda by: widened(by, by).works())
    if both is None:
        return None
    down = _first(range(both + 1), lambda by: widened(by, both).works()) or 0
    up = _first(range(both + 1), lambda by: widened(down, by).works()) or 0
    return widened(down, up)[-2:]


def _nearest_parity(request: _Request) -> float | None:
    """The highest parity in hundredths that works, with the bounds that were set by hand kept."""
    ratios = [
        ratio
        for _, shares, lower, upper in request.bounds
        for share, low, high in zip(shares, lower, upper, strict=True)
        for ratio in (low / share, share / high)
    ]
    parity = max(sorted(set(ratios)), key=ratios.count)

    def relaxed(bounds: Bounds, other: Fraction) -> Bounds:
        _, shares, lower, upper = bounds
        return bounds._replace(
            lower=tuple(
                share * other if low == share * parity else low
                for share, low in zip(shares, lower, strict=True)
            ),
            upper=tuple(
                min(share / other, Fraction(1)) if high * parity == share else high
                for share, high in zip(shares, upper, strict=True)
            ),
        )

    def works(percent: int) -> bool:
        bounds = tuple(relaxed(each, Fraction(percent, 100)) for each in request.bounds)
        return request._replace(bounds=bounds).works()

    percent = _first(range(int(100 * parity), 0, -1), works)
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
