"""Applying a method, chosen by name, to the rows of a table."""

import pkgutil
from typing import Any

import fairhc
from fairhc.errors import FairHCError
from fairhc.io.names import suggestion
from fairhc.measures.attributes import Attribute
from fairhc.methods.table import METHODS, TABLE, stages_of
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy
from fairhc.structure.operation import Log

LINKAGES = ("average", "ward", "complete", "single")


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


def starting_tree(X: Floats, linkage: str) -> Hierarchy:
    """Our average linkage on similarity, or one of SciPy's on Euclidean distance."""
    if linkage not in LINKAGES:
        advice = suggestion(str(linkage), LINKAGES, "linkages")
        raise FairHCError(f"There is no linkage {linkage!r}. {advice}")
    if linkage == "average" or len(X) == 1:
        return fairhc.average_linkage(X)

    from fairhc.algorithms.linkage.scipy_linkage import scipy_linkage

    return scipy_linkage(X, linkage)


def apply_method(
    method: str,
    start: Hierarchy | None,
    X: Floats | None,
    attribute: Attribute,
    settings: dict[str, Any],
    log: Log = None,
    similarity: Any = None,
) -> Hierarchy:
    """Run a method, and the stages that lead to it, with settings from `chosen_settings`.

    `X` may be None unless the method `needs_features`, and `start` unless it `starts_from` one.
    A `similarity` can take the place of `X` for a method that `runs_on_graphs`.
    """
    able = [name for name, each in METHODS.items() if not each.needs_features]
    if similarity is not None:
        able = [name for name, each in METHODS.items() if each.runs_on_graphs]
    if X is None and method not in able:
        raise FairHCError(f"{method} needs features. These methods do not: {', '.join(able)}.")
    inputs: dict[str, Any] = {"tree": start, "X": X, "n": len(attribute.codes), "probabilities": ()}
    for name in stages_of(method):
        stage = TABLE[name]
        defaults = {each.name: each.default for each in stage.options if each.for_tables}
        chosen = {key: settings.get(key, default) for key, default in defaults.items()}
        keywords = {key: value for key, value in chosen.items() if value is not None}
        # A method that meets bounds is given them with the groups. The others see only the groups.
        inputs["colors"] = (attribute,) if stage.has("parity") else attribute.codes
        if similarity is not None and stage.takes_similarity:
            keywords["similarity"] = similarity
        if stage.logs_operators:
            keywords["log"] = log
        function = pkgutil.resolve_name(stage.function)
        tree = function(*(inputs[key] for key in stage.takes), **keywords)
        inputs["tree"] = tree
    return tree
