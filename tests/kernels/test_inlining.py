from typing import NamedTuple

import numba
import numpy as np

from fairhc.kernels.inlining import inline_in_kernels


class Run(NamedTuple):
    values: np.ndarray
    start: int


def rest(run):
    return Run(run.values, run.start + 1)


def scaled(run, factor=2, shift=0.5):
    return rest(run).values[rest(rest(run)).start] * factor + shift


def test_steps_take_tuples_constants_keywords_and_defaults():
    for function in (rest, scaled):
        inline_in_kernels(function, {})

    def caller(run):
        return scaled(run), scaled(rest(run), 3), scaled(run, shift=1), scaled(run, 1.5, 0)

    run = Run(np.arange(9.0) ** 2, 1)
    assert numba.njit(caller)(run) == caller(run) == (18.5, 48.5, 19, 13.5)
