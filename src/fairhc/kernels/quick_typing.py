"""Telling Numba at once the type of an array's element, so that it compiles sooner.

To type `values[i]`, Numba asks in turn whether `values` is a string, a list, a dictionary and so
on, and comes to arrays last. Those questions take a sixth of the time to compile a kernel. The
rules here give the answers that Numba would come to, and leave every other case to it.
"""

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba import types
from numba.extending import type_callable

# Numba's rules are global. This keeps ours out of the user's own compiled functions.
_in_force = ContextVar("quick_typing", default=False)


@contextmanager
def quick_typing() -> Iterator[None]:
    """Apply the rules to whatever this thread compiles meanwhile."""
    token = _in_force.set(True)
    try:
        yield
    finally:
        _in_force.reset(token)


def _picks_one_element(array: Any, index: Any) -> bool:
    if not _in_force.get() or not isinstance(array, types.Array):
        return False
    indices = index.types if isinstance(index, types.BaseTuple) else (index,)
    return len(indices) == array.ndim and all(kind == types.intp for kind in indices)


@type_callable(operator.getitem)
def _type_reading(_context: Any) -> Any:
    def result(array: Any, index: Any) -> Any:
        return array.dtype if _picks_one_element(array, index) else None

    return result


@type_callable(operator.setitem)
def _type_writing(_context: Any) -> Any:
    def result(array: Any, index: Any, value: Any) -> Any:
        fits = _picks_one_element(array, index) and array.mutable and value == array.dtype
        return types.none if fits else None

    return result
