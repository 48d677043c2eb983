"""Warnings of what the user chose or must decide: the features are used as they are."""

from collections.abc import Iterator, Sequence

import numpy as np

from fairhc.errors import Message
from fairhc.io.tabular.features.feature import Feature
from fairhc.io.tabular.kinds.unfit import may_be_id
from fairhc.io.tabular.rules import NUMBER
from fairhc.io.tabular.scaling import variance_of
from fairhc.io.tabular.sheet import Sheet
from fairhc.io.tabular.variables import Numeric
from fairhc.structure.arrays import Floats

# A column rules the distance if it holds this share of all the variance.
_RULING_SHARE = 0.9


def feature_warnings(
    sheet: Sheet, features: Sequence[Feature], X: Floats, scale: str
) -> Iterator[str]:
    """Each warning names its cure."""
    for feature in features:
        numbers = feature.variable
        if not isinstance(numbers, Numeric) or feature.rules.kind != NUMBER:
            continue
        if may_be_id(numbers.name, numbers.values):
            yield (
                f"The feature {numbers.name!r} looks like a row ID, which says nothing of how "
                f"alike rows are. If it is one, leave it out with "
                f"{sheet.to_exclude(feature.position)}."
            )
    # The first rows nearly always differ, which spares comparing all.
    if X.size and (X[:100] == X[0]).all() and (X[0] == X).all():
        yield "All rows have the same feature values, so any tree is as good as another."
    if scale == "none":
        yield from _ruling_column(sheet, features)


def _ruling_column(sheet: Sheet, features: Sequence[Feature]) -> Iterator[str]:
    variables = (feature.variable for feature in features)
    numeric = [each for each in variables if isinstance(each, Numeric) and not each.steps]
    # A column's variance is its part of the mean squared distance between rows.
    variances = np.array([variance_of(each.tamed()) for each in numeric])
    if len(numeric) > 1 and variances.max() > _RULING_SHARE * variances.sum():
        yield Message(
            "The unscaled column {name!r} rules the distance ({share:.1%} of the variance), so the "
            "others hardly count. Use {cure} to weigh the features equally.",
            name=numeric[int(variances.argmax())].name,
            share=np.floor(1000 * variances.max() / variances.sum()) / 1000,
            cure=sheet.to_scale("standard"),
        )
