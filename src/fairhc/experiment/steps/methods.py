"""A function for each method, which loads it and returns a builder that is ready to be timed.

Imports stay inside the functions. A job then loads Numba only if it must, and its rerun trigger
covers only its own method's source.
"""

import inspect
import pkgutil
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fairhc.errors import FairHCError
from fairhc.experiment.storage.batch_files import Sample
from fairhc.structure.hierarchy import Hierarchy

# The first argument is the tree of the variant's input, or None where there is no input.
Builder = Callable[[Any, Sample], Hierarchy]


def average_linkage() -> Builder:
    from fairhc.algorithms.average_linkage import average_linkage

    _load_kernels()
    return lambda _, sample: average_linkage(sample.X)


def star() -> Builder:
    from fairhc.algorithms.star import star

    return lambda _, sample: star(len(sample.X))


def rebalance() -> Builder:
    from fairhc.algorithms.rebalance import rebalance

    return lambda tree, _: rebalance(tree)


def refine(c: float) -> Builder:
    from fairhc.algorithms.refine import refine
    from fairhc.measures.parameters import epsilon_for

    return lambda tree, _: refine(tree, epsilon_for(tree.n_leaves, c))


def flatten(c: float) -> Builder:
    from fairhc.algorithms.flatten import stochastically_fair
    from fairhc.measures.parameters import epsilon_for

    return lambda tree, _: stochastically_fair(tree, epsilon_for(tree.n_leaves, c))


def stochastically_fair(c: float, slack: float, probabilities: tuple[float, ...]) -> Builder:
    from fairhc.algorithms.flatten import stochastically_fair
    from fairhc.measures.parameters import epsilon_for
    from fairhc.measures.theorems import stochastic_bounds

    def build(tree: Hierarchy, _: Sample) -> Hierarchy:
        min_size = stochastic_bounds(tree.n_leaves, c, slack, probabilities).min_size
        return stochastically_fair(tree, epsilon_for(tree.n_leaves, c), min_size)

    return build


def fair_hc(c: float, h: int, k: int, pass_per_color: bool = False) -> Builder:
    """The fold alone: `c` has done its work in the stages before."""
    from fairhc.algorithms.fair_hc import fold_fair

    return lambda tree, sample: fold_fair(
        tree, sample.colors, h, k, passes=len(sample.labels) if pass_per_color else None
    )


def make_fair(**settings: Any) -> Builder:
    from fairhc.algorithms.make_fair import make_fair

    return lambda tree, sample: make_fair(tree, sample.colors, **settings)


def fairlet_linkage(**settings: Any) -> Builder:
    from fairhc.algorithms.fairlet_linkage import fairlet_linkage

    _load_kernels()
    return lambda _, sample: fairlet_linkage(
        sample.X, sample.colors, seed=_method_seed(sample), **settings
    )


def repair(**settings: Any) -> Builder:
    from fairhc.algorithms.repair import repair

    _load_kernels()
    return lambda tree, sample: repair(
        tree, sample.X, sample.colors, seed=_method_seed(sample), **settings
    )


def custom(function: str, options: dict[str, Any]) -> Builder:
    """A user's function, named "file.py:function". It gets those arguments that it names."""
    file, name = function.rsplit(":", 1)
    sys.path.insert(0, str(Path(file).resolve().parent))
    method = runpy.run_path(file)[name]
    wanted = inspect.signature(method).parameters

    def build(tree: Hierarchy, sample: Sample) -> Hierarchy:
        offered = {
            "tree": tree,
            "X": sample.X.copy(),
            "colors": sample.colors,
            "seed": _method_seed(sample),
        }
        result = method(**{key: offered[key] for key in offered if key in wanted}, **options)
        if not isinstance(result, Hierarchy):
            raise FairHCError(
                f"{function} returned {type(result).__name__}, not a fairhc.Hierarchy. Wrap a "
                "parent array in Hierarchy(...), or a SciPy matrix in Hierarchy.from_linkage(...)."
            )
        if result.n_leaves != tree.n_leaves:
            raise FairHCError(
                f"{function} returned a tree of {result.n_leaves} leaves for {tree.n_leaves} "
                "points. Leaf i must be row i of X."
            )
        return result

    return build


def _method_seed(sample: Sample) -> int:
    # scikit-learn and NumPy's older generator take 32 bits at most.
    return sample.seed % 2**32


def _load_kernels() -> None:
    # By name, since loading the other methods' kernels must not tie this one to their source.
    pkgutil.resolve_name("fairhc.algorithms.warm_up:warm_up")()
