"""Calling a config's own method, and checking what it returns."""

import inspect
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy


def custom_method(function: str, options: dict[str, Any]) -> Callable[..., Hierarchy]:
    """A user's function, named "file.py:function". It gets those arguments that it names."""
    file, name = function.rsplit(":", 1)
    sys.path.insert(0, str(Path(file).resolve().parent))
    method = runpy.run_path(file)[name]
    wanted = inspect.signature(method).parameters

    def build(tree: Hierarchy, X: Floats, colors: Any, seed: int) -> Hierarchy:
        offered = {"tree": tree, "X": X.copy(), "colors": colors, "seed": seed}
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
