"""The methods and starting linkages that the command and the estimator offer by name."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fairhc
from fairhc.errors import FairHCError
from fairhc.io.names import suggestion
from fairhc.measures.bounds import Bounds
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log

LINKAGES = ("average", "ward", "complete", "single")


@dataclass(frozen=True)
class Method:
    """What a method is, and which of the settings it takes."""

    summary: str
    settings: tuple[str, ...] = ()
    meets_bounds: bool = False
    logs_operators: bool = False


METHODS = {
    "repair": Method("meets the bounds at low cost", ("effort", "epsilon", "seed"), True),
    "fairlet_linkage": Method("links small fair groups", ("seed",), True),
    "fair_hc": Method("all four stages of FairHC", ("c", "h", "k"), logs_operators=True),
    "make_fair": Method("MakeFair, the successor of FairHC", ("h", "k", "epsilon")),
    "rebalance": Method("stage 1 of FairHC", logs_operators=True),
    "refine": Method("stages 1 and 2 of FairHC", ("c",), logs_operators=True),
    "stochastically_fair": Method("stages 1 to 3 of FairHC", ("c",), logs_operators=True),
    "average_linkage": Method("plain clustering, blind to the groups"),
    "star": Method("one flat cluster", meets_bounds=True),
}


def chosen_settings(method: str, **settings: float | None) -> dict[str, Any]:
    """The settings that were given, refusing any that the method would ignore."""
    if method not in METHODS:
        advice = suggestion(str(method), list(METHODS), "methods")
        raise FairHCError(f"There is no method {method!r}. {advice}")
    given = {name: value for name, value in settings.items() if value is not None}
    for name in given:
        if name not in METHODS[method].settings:
            takers = [other for other, each in METHODS.items() if name in each.settings]
            raise FairHCError(
                f"{name} is a setting of {' and '.join(takers)}, not of {method}. "
                "Leave it out, or change the method."
            )
    return given


def starting_tree(X: NDArray[np.float64], linkage: str) -> Hierarchy:
    """Our average linkage on similarity, or one of SciPy's on Euclidean distance."""
    if linkage not in LINKAGES:
        advice = suggestion(str(linkage), LINKAGES, "linkages")
        raise FairHCError(f"There is no linkage {linkage!r}. {advice}")
    if linkage == "average" or len(X) == 1:
        return fairhc.average_linkage(X)

    from scipy.cluster import hierarchy

    from fairhc.kernels.memory import require_memory

    # SciPy holds every pair's distance twice, at 8 bytes each.
    require_memory(
        8 * len(X) ** 2,
        f"{linkage.capitalize()} linkage of {len(X):,} rows",
        "Use average linkage, which does not store all pairs, or a sample of the rows.",
    )
    return Hierarchy.from_linkage(hierarchy.linkage(X, linkage))


def apply_method(
    method: str,
    start: Hierarchy,
    X: NDArray[np.float64],
    colors: Any,
    bounds: Bounds,
    settings: dict[str, Any],
    log: Log = None,
) -> Hierarchy:
    """Run a method with settings from `chosen_settings`."""
    limits: dict[str, Any] = {
        "lower": dict(zip(bounds.labels, bounds.lower, strict=True)),
        "upper": dict(zip(bounds.labels, bounds.upper, strict=True)),
    }
    match method:
        case "repair":
            return fairhc.repair(start, X, colors, **limits, **settings)
        case "fairlet_linkage":
            return fairhc.fairlet_linkage(X, colors, **limits, **settings)
        case "fair_hc":
            return fairhc.fair_hc(start, colors, **settings, log=log)
        case "make_fair":
            return fairhc.make_fair(start, colors, **settings)
        case "average_linkage":
            return fairhc.average_linkage(X)
        case "star":
            return fairhc.star(len(X))
    epsilon = fairhc.epsilon_for(len(X), settings.get("c", 4))
    tree = fairhc.rebalance(start, log=log)
    if method != "rebalance":
        tree = fairhc.refine(tree, epsilon, log=log)
    if method == "stochastically_fair":
        tree = fairhc.stochastically_fair(tree, epsilon, log=log)
    return tree
