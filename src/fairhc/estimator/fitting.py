"""Keeping an estimator from looking fitted when it is not."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Fit = TypeVar("Fit", bound=Callable[..., Any])


def forgets_on_failure(fit: Fit) -> Fit:
    """Make a `fit` that fails leave its estimator unfitted, even if it was fitted before.

    scikit-learn takes any attribute whose name ends in an underscore as the sign of a fit, and
    `validate_data` sets some of those before the parameters have been checked.
    """

    @functools.wraps(fit)
    def guarded_fit(estimator: Any, *arguments: Any, **keywords: Any) -> Any:
        try:
            return fit(estimator, *arguments, **keywords)
        except BaseException:
            for name in [name for name in vars(estimator) if name.endswith("_")]:
                delattr(estimator, name)
            raise

    return cast(Fit, guarded_fit)
