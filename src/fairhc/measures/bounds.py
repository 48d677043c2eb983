"""Lower and upper bounds on each colour's share of a cluster."""

from collections.abc import Collection, Hashable, Mapping, Sequence, Sized
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fairhc.errors import FairHCError, InfeasibleBoundsError, Message
from fairhc.measures.colors import Colors, encode_colors
from fairhc.measures.exact import Number, exact
from fairhc.structure.arrays import Flags, Ints

# By label, or one share for every label.
Shares = Mapping[Any, Number] | Number | None
Labels = tuple[Hashable, ...]


class GivenShare(Fraction):
    """A bound that was set by hand, and so stays when the parity changes."""

    __slots__ = ()

    def __repr__(self) -> str:
        return repr(Fraction(self))


class Bounds(NamedTuple):
    """For each label, its share of all points and the range allowed in a cluster.

    A cluster of s points must hold from lower·s to upper·s points of each label. If the label is
    among the `rounded` ones, it may hold from ⌊lower·s⌋ to ⌈upper·s⌉.

    Attributes
    ----------
    labels : tuple of hashable
        The groups, sorted.
    shares, lower, upper : tuple of Fraction
        Each group's share of all points, and its least and greatest share of a cluster.
    rounded : tuple of hashable
        The groups whose bounds are rounded to whole points. It is not an item of the tuple, and
        `==` does not compare it.

    Examples
    --------
    >>> bounds = share_bounds("aaab")
    >>> pair = np.array([[2, 0]])
    >>> bounds.admit(pair), bounds.with_rounded("ab").admit(pair)
    (array([False]), array([ True]))
    """

    labels: Labels
    shares: tuple[Fraction, ...]
    lower: tuple[Fraction, ...]
    upper: tuple[Fraction, ...]

    @property
    def rounded_down(self) -> Labels:
        """The labels whose lower bound is rounded down."""
        return ()

    @property
    def rounded_up(self) -> Labels:
        """The labels whose upper bound is rounded up."""
        return ()

    @property
    def rounded(self) -> Labels:
        """The labels of which either bound is rounded."""
        either = {*self.rounded_down, *self.rounded_up}
        return tuple(label for label in self.labels if label in either)

    def with_rounded(self, labels: Collection[Hashable]) -> "Bounds":
        """These bounds with both ends rounded for `labels`, and exact for all others."""
        return self.with_rounded_ends(labels, labels)

    def with_rounded_ends(self, down: Collection[Hashable], up: Collection[Hashable]) -> "Bounds":
        """These bounds with the lower ones of `down` rounded, and the upper ones of `up`."""
        bounds = RoundedBounds(*self)
        bounds.rounded_down = tuple(label for label in self.labels if label in down)
        bounds.rounded_up = tuple(label for label in self.labels if label in up)
        return bounds if bounds.rounded else Bounds(*self)

    def rounded_ends(self) -> tuple[list[bool], list[bool]]:
        """For each label, whether its lower bound is rounded, and whether its upper one is."""
        down = set(self.rounded_down)
        up = set(self.rounded_up)
        return [label in down for label in self.labels], [label in up for label in self.labels]

    def count_limits(self, sizes: Ints) -> tuple[Ints, Ints]:
        """The fewest and the most points of each colour (columns) at each size (rows)."""
        down, up = self.rounded_ends()
        fewest = _whole_products(sizes, self.lower, ceiling=[not each for each in down])
        most = _whole_products(sizes, self.upper, ceiling=up)
        return fewest, most

    def admit(self, counts: Ints) -> Flags:
        """Which rows of counts, with a column for each colour, are within the bounds."""
        fewest, most = self.count_limits(counts.sum(axis=1))
        return np.asarray(((fewest <= counts) & (counts <= most)).all(axis=1))

    def at_parity(self, parity: Fraction) -> "Bounds":
        """The bounds of another parity, with those that were set by hand kept."""
        lower, upper = _by_parity(self.shares, parity)
        return self._replace(
            lower=_keeping_given(self.lower, lower), upper=_keeping_given(self.upper, upper)
        )

    def require_feasible(self) -> None:
        """The root holds every point, so the bounds must admit the overall shares."""
        problems = [
            Message(
                "{colour} {label!r} makes up {share:.4g} of the data, outside its bounds "
                "[{low:.6g}, {high:.6g}]; the nearest bounds that work are [{least}, {most}]",
                label=label,
                share=float(share),
                low=float(low),
                high=float(high),
                least=_shown(min(low, share), share),
                most=_shown(max(high, share), share),
            )
            for label, share, low, high in zip(*self, strict=True)
            if not low <= share <= high
        ]
        if problems:
            why = Message.joined("; and ", problems)
            raise InfeasibleBoundsError(Message("No tree can be fair: {why}.", why=why))


class RoundedBounds(Bounds):
    """Bounds of which some are rounded to whole points. `Bounds.with_rounded` makes them.

    One that names no labels, as in a pickle of version 0.3.0, has all its bounds rounded.
    """

    @cached_property
    def rounded_down(self) -> Labels:
        return self.labels

    @cached_property
    def rounded_up(self) -> Labels:
        return self.labels

    def _replace(self, **fields: Any) -> Bounds:  # type: ignore[override]
        changed = Bounds(*self)._replace(**fields)
        return changed.with_rounded_ends(self.rounded_down, self.rounded_up)

    def __repr__(self) -> str:
        return f"{Bounds(*self)!r}.with_rounded_ends({self.rounded_down}, {self.rounded_up})"


def share_bounds(
    colors: Colors, parity: Number = 0.8, lower: Shares = None, upper: Shares = None
) -> Bounds:
    """The bounds on each colour's share of a cluster.

    Parameters
    ----------
    colors : iterable of shape (n,)
        Each point's label.
    parity : float or Fraction, default=0.8
        A colour of overall share p gets the bounds parity·p and min(p / parity, 1).
        A parity of 0 sets no bounds, which leaves only `lower` and `upper`.
    lower, upper : float or dict of {label: share}, default=None
        Bounds that replace those of `parity`. One number bounds every colour.

    Returns
    -------
    Bounds
        The labels, their shares and their bounds, as exact fractions.

    Raises
    ------
    FairHCError
        If `parity` or a share is not in [0, 1], or a label is unknown or missing.

    References
    ----------
    Bera, Chakrabarty, Flores and Negahbani, "Fair Algorithms for Clustering", NeurIPS 2019.

    Examples
    --------
    >>> bounds = share_bounds("abbb", upper={"b": 0.9})
    >>> [str(share) for share in bounds.lower + bounds.upper]
    ['1/5', '3/5', '5/16', '9/10']
    """
    labels, codes = encode_colors(colors)
    return bounds_for(labels, codes, parity, lower, upper)


def bounds_for(labels: Labels, codes: Ints, parity: Number, lower: Shares, upper: Shares) -> Bounds:
    """`share_bounds` for colours that `encode_colors` has turned into `labels` and `codes`."""
    ratio = exact(parity, "parity")
    if not 0 <= ratio <= 1:
        template = "{parity} must be from 0 to 1, not {given}; 0.8 is usual."
        raise FairHCError(Message(template, given=parity))
    shares = tuple(Fraction(count, len(codes)) for count in np.bincount(codes).tolist())
    usual_lower, usual_upper = _by_parity(shares, ratio)
    return Bounds(
        labels,
        shares,
        _overridden(labels, usual_lower, lower, "lower"),
        _overridden(labels, usual_upper, upper, "upper"),
    )


def _by_parity(
    shares: tuple[Fraction, ...], parity: Fraction
) -> tuple[list[Fraction], list[Fraction]]:
    lower = [share * parity for share in shares]
    upper = [upper_by_parity(share, parity) for share in shares]
    return lower, upper


def upper_by_parity(share: Fraction, parity: Fraction) -> Fraction:
    """min(share / parity, 1). A parity of 0 sets no bound."""
    return share / parity if share < parity else Fraction(1)


def _keeping_given(old: Sequence[Fraction], new: Sequence[Fraction]) -> tuple[Fraction, ...]:
    pairs = zip(old, new, strict=True)
    return tuple(before if isinstance(before, GivenShare) else after for before, after in pairs)


def _whole_products(sizes: Ints, shares: tuple[Fraction, ...], ceiling: list[bool]) -> Ints:
    """Each size (rows) times each share (columns): exactly its `ceiling`, or else its floor."""
    # Python's integers are slow, but cannot overflow however long the fractions are.
    fits = max(share.denominator for share in shares) * max(1, int(sizes.max(initial=0))) < 2**63
    whole = sizes.astype(np.int64 if fits else object, copy=False)
    products = np.empty((len(sizes), len(shares)), np.int64)
    for column, (share, up) in enumerate(zip(shares, ceiling, strict=True)):
        if up:
            products[:, column] = -(whole * -share.numerator // share.denominator)
        else:
            products[:, column] = whole * share.numerator // share.denominator
    return products


def _overridden(
    labels: Labels, defaults: list[Fraction], given: Shares, name: str
) -> tuple[Fraction, ...]:
    if given is None:
        return tuple(defaults)
    if isinstance(given, Sized) and not hasattr(given, "items"):
        raise FairHCError(
            f"{name} must be one share for all colours, or must map labels to shares, as in "
            f"{{{labels[0]!r}: 0.25}}."
        )
    shares = given if hasattr(given, "items") else dict.fromkeys(labels, given)
    bounds = dict(zip(labels, defaults, strict=True))
    for label, share in shares.items():
        if label not in bounds:
            raise FairHCError(
                f"{name} names the colour {label!r}, which no point has. The colours are "
                f"{', '.join(map(repr, labels))}."
            )
        bounds[label] = GivenShare(exact(share, f"The {name} bound of {label!r}"))
        if not 0 <= bounds[label] <= 1:
            raise FairHCError(f"The {name} bound of {label!r} must be from 0 to 1, not {share}.")
    return tuple(bounds.values())


def _shown(bound: Fraction, share: Fraction) -> str:
    """A bound that touches the share is given exactly too, since rounding could break it."""
    return f"{float(bound):.6g}" + (f" (exactly {bound})" if bound == share else "")
