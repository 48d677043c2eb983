"""Which points a job works on: a kind of sample, and a run of its replicates."""

import hashlib
import json
import re
from dataclasses import dataclass

from fairhc.errors import FairHCError
from fairhc.suite.planning.methods import AVERAGE_LINKAGE

SYNTHETIC = "synthetic"

_BATCH_NAME = re.compile(
    r"(?P<dataset>[^/]+)/n(?P<n>\d+)(?:\+ratio(?P<ratio>[\d_]+))?"
    r"(?:\+p(?P<probabilities>[\d._e-]+)\+draws(?P<draws>\d+))?"
    r"(?:\+(?P<scale>standard|range|robust))?(?:\+noise(?P<noise>[\d.e-]+))?"
    r"(?:\+from_(?P<baseline>\w+))?(?:\+pairs(?P<pairs>\d+))?/r(?P<first>\d+)-(?P<last>\d+)"
)


@dataclass(frozen=True, order=True)
class SampleSpec:
    """How to draw a sample. An empty `ratio` keeps the data's own proportions.

    Synthetic points have `probabilities` for their colours, and are coloured `draws` times over.
    With `noise`, rows are drawn with replacement, and moved by that much once they are scaled.
    The `baseline` is the tree that methods start from and are measured against. With `pairs`,
    sums over all pairs are estimated from that many.
    """

    dataset: str
    n: int
    ratio: tuple[int, ...] = ()
    probabilities: tuple[float, ...] = ()
    draws: int = 0
    scale: str = "none"
    noise: float = 0.0
    baseline: str = AVERAGE_LINKAGE
    pairs: int = 0

    @property
    def name(self) -> str:
        parts = {
            "ratio": "_".join(map(str, self.ratio)),
            "p": "_".join(map(str, self.probabilities)),
            "draws": self.probabilities and str(self.draws),
            "": self.scale != "none" and self.scale,
            "noise": float(self.noise),
            "from_": self.baseline != AVERAGE_LINKAGE and self.baseline,
            "pairs": self.pairs,
        }
        return f"{self.dataset}/n{self.n}" + "".join(f"+{key}{v}" for key, v in parts.items() if v)

    @property
    def random_over_star(self) -> float:
        """A pair's cluster has 2 (n + 1) / 3 points in a random binary tree, and n in the star."""
        return 2 * (self.n + 1) / (3 * self.n)

    @classmethod
    def parse(cls, name: str) -> "SampleSpec":
        return Batch.parse(f"{name}/r0-0").sample

    def seed(self, configured: int, replicate: int) -> int:
        """A replicate's seed, which owes nothing to batching, job order or `PYTHONHASHSEED`."""
        key = json.dumps([configured, self.dataset, self.n, replicate])
        return int.from_bytes(hashlib.sha256(key.encode()).digest()[:6])


@dataclass(frozen=True, order=True)
class Batch:
    """The replicates from `first` to `last`, inclusive, that one job carries.

    >>> batch = Batch.parse("census/n256+ratio1_7+standard/r10-19")
    >>> batch.sample.ratio, batch.sample.scale, batch.replicates
    ((1, 7), 'standard', range(10, 20))
    """

    sample: SampleSpec
    first: int
    last: int

    @classmethod
    def parse(cls, name: str) -> "Batch":
        match = _BATCH_NAME.fullmatch(name)
        if not match:
            raise FairHCError(f"{name!r} names no batch. Write it like census/n256/r0-9.")
        sample = SampleSpec(
            match["dataset"],
            int(match["n"]),
            tuple(int(part) for part in (match["ratio"] or "").split("_") if part),
            tuple(float(part) for part in (match["probabilities"] or "").split("_") if part),
            int(match["draws"] or 0),
            match["scale"] or "none",
            float(match["noise"] or 0),
            match["baseline"] or AVERAGE_LINKAGE,
            int(match["pairs"] or 0),
        )
        return cls(sample, int(match["first"]), int(match["last"]))

    @property
    def name(self) -> str:
        return f"{self.sample.name}/r{self.first}-{self.last}"

    @property
    def replicates(self) -> range:
        return range(self.first, self.last + 1)
