"""A method with its settings, and the name under which its trees are stored."""

import re
from dataclasses import dataclass
from typing import Any

from fairhc.errors import FairHCError

# What a method starts from, and which of its settings that earlier stage shares.
_INPUTS: dict[str, tuple[str, tuple[str, ...]] | None] = {
    "average_linkage": None,
    "star": None,
    "fairlet_linkage": None,
    "rebalance": ("average_linkage", ()),
    "refine": ("rebalance", ()),
    "flatten": ("refine", ("c",)),
    "stochastically_fair": ("refine", ("c",)),
    "fair_hc": ("flatten", ("c",)),
    "make_fair": ("average_linkage", ()),
    "repair": ("average_linkage", ()),
}
BUILT_IN_METHODS = tuple(_INPUTS)
DEFAULT_PARITY = 0.8


@dataclass(frozen=True, order=True)
class Variant:
    """One way to build a tree. Its name holds only the settings that the tree depends on.

    >>> fold = Variant.of("fair_hc", c=4, h=8, k=2)
    >>> [stage.name for stage in fold.chain]
    ['average_linkage', 'rebalance', 'refine+c4', 'flatten+c4', 'fair_hc+c4+h8+k2']
    """

    method: str
    pairs: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of(cls, method: str, **settings: float) -> "Variant":
        # 4 and 4.0 must name the same tree.
        pairs = ((key, int(v) if v == int(v) else v) for key, v in settings.items())
        return cls(method, tuple(sorted(pairs)))

    @classmethod
    def parse(cls, name: str) -> "Variant":
        method, *parts = name.split("+")
        settings = {}
        for part in parts:
            match = re.fullmatch(r"([a-z_]+)(\d+(?:\.\d+)?(?:e-\d+)?)", part)
            if not match:
                raise FairHCError(f"{name!r} names no tree. Write it like fair_hc+c4+h8+k4.")
            settings[match[1]] = float(match[2])
        return cls.of(method, **settings)

    @property
    def name(self) -> str:
        return "+".join([self.method, *(f"{key}{value}" for key, value in self.pairs)])

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.pairs)

    @property
    def input(self) -> "Variant | None":
        """The variant whose tree this one starts from. A custom method gets average linkage."""
        earlier = _INPUTS.get(self.method, ("average_linkage", ()))
        if earlier is None:
            return None
        method, shared = earlier
        return Variant(method, tuple(pair for pair in self.pairs if pair[0] in shared))

    @property
    def chain(self) -> tuple["Variant", ...]:
        """Every stage up to and including this one, first to last."""
        return (*self.input.chain, self) if self.input else (self,)

    @property
    def own_stages(self) -> tuple["Variant", ...]:
        """The stages that count toward a method's time: all but the tree that it is given."""
        return self.chain[1:] or self.chain


AVERAGE_LINKAGE = Variant("average_linkage")
STAR = Variant("star")
