"""Everything that was measured in one run of a command."""

from dataclasses import dataclass, field
from typing import Any

from fairhc.algorithms.cut import cut
from fairhc.algorithms.nearest_fair import Moves
from fairhc.analysis.cluster_count import ClusterCount
from fairhc.analysis.effects import Effects
from fairhc.analysis.price import Price
from fairhc.analysis.profiles import Profiles
from fairhc.analysis.stability import Stability
from fairhc.analysis.tree_figures import CostScale, MeasuredTree
from fairhc.io.table import Dataset
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import RoundedBounds
from fairhc.structure.arrays import Ints
from fairhc.structure.operation import Operation


@dataclass(frozen=True)
class FlatClusters:
    """The cut that goes into clusters.csv. `requested` is None if the command chose it."""

    requested: int | None
    labels: Ints
    fair: bool

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1


@dataclass(frozen=True)
class Segments:
    """What `fairhc segment` says of its flat clusters."""

    suggested: ClusterCount | None
    """What k-means suggests, if the user did not say how many."""
    profiles: Profiles
    price: Price
    effects: Effects
    stability: Stability | None


@dataclass
class Analysis:
    """The last of `trees` is the result; any before it is the starting tree."""

    file_name: str
    dataset: Dataset
    attributes: tuple[Attribute, ...]
    warnings: list[str]
    method: str | None = None
    trees: list[MeasuredTree] = field(default_factory=list)
    cost_scale: CostScale | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    correlation: float | None = None
    flat: FlatClusters | None = None
    segments: Segments | None = None
    moves: Moves | None = None
    operations: list[Operation] | None = None

    @property
    def result(self) -> MeasuredTree:
        return self.trees[-1]

    @property
    def rows(self) -> int:
        return len(self.dataset.X)

    def cut(self, count: int) -> Ints:
        """The result's flat clusters. Only the tree of `fair_ward` is built for tight cuts."""
        return cut(self.result.tree, count, self.dataset.X if self.method == "fair_ward" else None)

    @property
    def round_bounds(self) -> bool:
        return isinstance(self.attributes[0].bounds, RoundedBounds)
