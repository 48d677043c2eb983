"""A method with its settings, the name under which its trees are stored, and its bounds."""

import json
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from fairhc.errors import FairHCError
from fairhc.methods.declaration import GIVEN_TREE, Method
from fairhc.suite.planning.methods import AVERAGE_LINKAGE, BUILT_IN, Methods

_SETTING = re.compile(r"([a-z_]+)(\d+(?:\.\d+)?(?:e-\d+)?)")
_OPTION = re.compile(r"(\w+)=(.+)")


@dataclass(frozen=True, order=True)
class Variant:
    """A method with its settings. Its name holds only the settings that its result depends on.

    The name tells neither the `baseline`, which is the sample's, nor the run's table of `methods`.
    The swept options of a config's own method are in `option_texts`, as a name spells them.

    >>> fold = Variant.of("fair_hc", c=4, h=8, k=2)
    >>> [stage.name for stage in fold.chain]
    ['average_linkage', 'rebalance', 'refine+c4', 'flatten+c4', 'fair_hc+c4+h8+k2']
    >>> Variant.parse("mine+parity0.9+init=random+rate=0.5").options
    {'init': 'random', 'rate': 0.5}
    """

    method: str
    pairs: tuple[tuple[str, float], ...] = ()
    option_texts: tuple[tuple[str, str], ...] = ()
    baseline: str = field(default=AVERAGE_LINKAGE, compare=False)
    methods: Methods = field(default_factory=lambda: BUILT_IN, compare=False, repr=False)

    @classmethod
    def of(cls, method: str, **settings: float) -> "Variant":
        # 4 and 4.0 must name the same tree.
        pairs = ((key, int(v) if v == int(v) else v) for key, v in settings.items())
        return cls(method, tuple(sorted(pairs)))

    @classmethod
    def parse(
        cls, name: str, baseline: str = AVERAGE_LINKAGE, methods: Methods = BUILT_IN
    ) -> "Variant":
        method, *parts = name.split("+")
        settings = {}
        options = []
        for part in parts:
            if match := _SETTING.fullmatch(part):
                settings[match[1]] = float(match[2])
            elif match := _OPTION.fullmatch(part):
                options.append((match[1], match[2]))
            else:
                raise FairHCError(f"{name!r} names no tree. Write it like fair_hc+c4+h8+k4.")
        variant = cls.of(method, **settings)
        return replace(variant, option_texts=tuple(options), baseline=baseline, methods=methods)

    def with_options(self, options: dict[str, Any]) -> "Variant":
        texts = ((key, json.dumps(v).strip('"').replace("+", "")) for key, v in options.items())
        return replace(self, option_texts=tuple(sorted(texts)))

    @property
    def name(self) -> str:
        settings = (f"{key}{value}" for key, value in self.pairs)
        return "+".join([self.method, *settings, *map("=".join, self.option_texts)])

    @property
    def options(self) -> dict[str, Any]:
        return {
            key: text if text[0].isalpha() and text not in ("true", "false") else json.loads(text)
            for key, text in self.option_texts
        }

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.pairs)

    @property
    def declared(self) -> Method:
        """Its entry in the run's table of methods."""
        return self.methods[self.method]

    @property
    def input(self) -> "Variant | None":
        """The variant whose tree this one starts from."""
        earlier = self.declared.starts_from
        if earlier is None:
            return None
        if earlier == GIVEN_TREE:
            earlier = self.baseline
        shared = tuple(pair for pair in self.pairs if self.methods[earlier].has(pair[0]))
        return replace(self, method=earlier, pairs=shared, option_texts=())

    def cut_counts(self, offered: Sequence[int]) -> list[int]:
        """At which of a study's counts its trees are cut: a tree made for one, at that alone."""
        return [count for count in offered if count == self.settings.get("n_clusters", count)]

    @property
    def chain(self) -> tuple["Variant", ...]:
        """Every stage up to and including this one, first to last."""
        return (*self.input.chain, self) if self.input else (self,)

    @property
    def own_stages(self) -> tuple["Variant", ...]:
        """The stages that count toward a method's time: all but the tree that it is given."""
        return self.chain[1:] or self.chain


def with_bounds(settings: Mapping[str, Any], counts: Mapping[Any, int]) -> dict[str, Any]:
    """The settings as a method takes them, with `lower` and `upper` in place of a `tolerance`.

    In each cluster, either colour's count over the other's must then be at least 1 - tolerance
    times the smaller of the overall `counts` over the larger.

    >>> with_bounds({"tolerance": 0.5}, {"a": 10, "b": 20})["lower"]
    {'a': Fraction(1, 5), 'b': Fraction(1, 5)}
    """
    others = dict(settings)
    if (tolerance := others.pop("tolerance", None)) is None:
        return others
    if len(counts) != 2:
        raise FairHCError(
            f"`tolerance` compares two colours, and the data has {len(counts)}. Use `parity`."
        )
    kept = 1 - Fraction(tolerance).limit_denominator(10**7)
    balance = kept * Fraction(min(counts.values()), max(counts.values()))
    least = balance / (1 + balance)
    lower: dict[Hashable, Fraction] = dict.fromkeys(counts, least)
    return others | {"lower": lower, "upper": dict.fromkeys(counts, 1 - least)}
