"""Arithmetic on eight floats at a time, called *lanes*, for use in kernels.

Left to itself, the compiler vectorises a sum only if it may reorder it, and the result then
depends on the processor. Explicit lanes give that speed with one fixed order.

Lanes have the operators +, -, * and /, and these functions:

| function                   | gives                                                        |
|----------------------------|--------------------------------------------------------------|
| load(array, index)         | eight values of the flattened array, from `index` on         |
| store(array, index, lanes) | nothing; it writes them there                                |
| splat(value)               | one value in every lane                                      |
| maximum(a, b), root(a)     | the larger value, or the square root, in each lane           |
| first_lanes(lanes, count)  | the first `count` lanes, and 0 in the others                 |
| lane_sum(a), lane_max(a)   | one float from all lanes                                     |

An array must be C-contiguous and of float64, or compiling raises a `TypingError`. Bounds are not
checked, so give an array the length that `padded` says.
"""

from typing import Any

from fairhc.kernels import lanes_llvm, lanes_numpy
from fairhc.kernels.compiling import INTERPRETED, step
from fairhc.kernels.lanes_numpy import BITS_OF_ONE as BITS_OF_ONE
from fairhc.kernels.lanes_numpy import WIDTH as WIDTH

_form: Any = lanes_numpy if INTERPRETED else lanes_llvm

load = _form.load
store = _form.store
splat = _form.splat
maximum = _form.maximum
root = _form.root
first_lanes = _form.first_lanes
lane_sum = _form.lane_sum
lane_max = _form.lane_max
_gather_floats = _form.gather_floats
_gather_codes = _form.gather_codes


def padded(count: int) -> int:
    """A length at which a load from any of `count` positions stays in bounds."""
    return (count + 2 * WIDTH - 1) // WIDTH * WIDTH


@step
def gather(array: Any, start: int, places: Any, index: int, shift: int) -> Any:
    """The values at `start + places[i]`, for the eight i from `index` on.

    If `shift` is not 0, each float of the array is really four 16-bit codes, and positions count
    codes. A code stands for the float whose bits are `BITS_OF_ONE - (code << shift)`.
    """
    if shift:
        return _gather_codes(array, start, places, index, shift)
    return _gather_floats(array, start, places, index)
