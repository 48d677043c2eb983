"""Noticing when the distance will not mean what the user thinks."""

from collections.abc import Mapping, Sequence

import numpy as np

from fairhc.io.names import counted, quoted
from fairhc.io.tabular.encoding import variance_of
from fairhc.io.tabular.kinds import may_be_id, name_words
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Numeric, Variable
from fairhc.structure.arrays import Floats

_RULING_SHARE = 0.9
_PROTECTED_WORDS = frozenset(
    ["race", "ethnicity", "ethnic", "sex", "gender", "religion", "disability"]
)


def id_warnings(sheet: Sheet, variables: Mapping[int, Variable]) -> list[str]:
    return [
        f"The feature {each.name!r} looks like a row ID, which says nothing of how alike rows "
        f"are. If it is one, leave it out with {sheet.to_exclude(position)}."
        for position, each in variables.items()
        if isinstance(each, Numeric) and may_be_id(*each)
    ]


def protected_feature_notes(variables: Sequence[Variable]) -> list[str]:
    """Clusters that are fair by sex can still hold one race alone, if race is a feature."""
    return [
        f"{each.name!r} is a feature, so the clusters may separate by it. To keep it mixed, add it "
        "to --group; to ignore it, use --exclude."
        for each in variables
        if not isinstance(each, Numeric) and _PROTECTED_WORDS.intersection(name_words(each.name))
    ]


def distance_warnings(X: Floats, variables: Sequence[Variable], scale: str) -> list[str]:
    """Warn if nothing tells rows apart, or if one feature drowns out the others."""
    if X.size and all((part == X[0]).all() for part in (X[:100], X)):
        return ["All rows have the same feature values, so any tree is as good as another."]
    numeric = [each for each in variables if isinstance(each, Numeric)]
    if scale != "none" or len(numeric) < 2:
        return []
    # A column's variance is its part of the mean squared distance between rows.
    variances = np.array([variance_of(each.values) for each in numeric])
    if variances.max() <= _RULING_SHARE * variances.sum():
        return []
    share = np.floor(1000 * variances.max() / variances.sum()) / 1000
    return [
        f"The unscaled column {numeric[int(variances.argmax())].name!r} rules the distance "
        f"({share:.1%} of the variance), so the others hardly count. "
        "Use --scale standard to weigh the features equally."
    ]


def count_gaps(variables: Sequence[Variable]) -> dict[str, int]:
    counts = {each.name: int(np.count_nonzero(each.gaps())) for each in variables}
    return {name: count for name, count in counts.items() if count}


def filling_note(gaps: Mapping[str, int]) -> str:
    each = ", ".join(f"{count:,} in {quoted([name])}" for name, count in gaps.items())
    return (
        f"Filled {counted(sum(gaps.values()), 'gap')} with the column's mean (for a category, "
        f"its mix of levels): {each}."
    )
