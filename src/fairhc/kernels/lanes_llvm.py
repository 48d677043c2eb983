"""The functions of `lanes` as LLVM's vector instructions, which it maps to any processor.

Each is one of Numba's intrinsics: it is given the types of its arguments, and returns a signature
and a function that emits the instructions.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fairhc.kernels.lanes_numpy import BITS_OF_ONE, WIDTH

_DOUBLE = ir.DoubleType()
_SHORT = ir.IntType(16)
_INT = ir.IntType(32)
_LONG = ir.IntType(64)
_DOUBLES = ir.VectorType(_DOUBLE, WIDTH)
_INTS = ir.VectorType(_INT, WIDTH)
_LONGS = ir.VectorType(_LONG, WIDTH)
# An array is only sure to be aligned to one float, not to a whole vector.
_ALIGNMENT = 8


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


_LANES = _LanesType()


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    _require_contiguous(array, types.float64)

    def emit(builder: Any, data: Any, index: Any) -> Any:
        return builder.load(_vector_at(builder, data, index), align=_ALIGNMENT)

    return _instruction(_LANES(array, types.intp), emit)


@intrinsic
def store(_typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    _require_contiguous(array, types.float64)
    if not array.mutable:
        raise numba.TypingError("Lanes cannot be stored in a read-only array.")

    def emit(builder: Any, data: Any, index: Any, lanes: Any) -> None:
        builder.store(lanes, _vector_at(builder, data, index), align=_ALIGNMENT)

    return _instruction(types.void(array, types.intp, _LANES), emit)


@intrinsic
def gather_floats(_typing: Any, array: Any, start: Any, places: Any, index: Any) -> Any:
    _require_contiguous(array, types.float64)
    _require_contiguous(places, types.int64)
    return _instruction(_LANES(array, types.intp, places, types.intp), _fetch)


@intrinsic
def gather_codes(_typing: Any, array: Any, start: Any, places: Any, index: Any, shift: Any) -> Any:
    _require_contiguous(array, types.float64)
    _require_contiguous(places, types.int64)

    def emit(builder: Any, data: Any, start: Any, places: Any, index: Any, shift: Any) -> Any:
        codes = _fetch(builder, builder.bitcast(data, _SHORT.as_pointer()), start, places, index)
        below_one = builder.shl(builder.zext(codes, _LONGS), _broadcast(builder, shift))
        bits = builder.sub(ir.Constant(_LONGS, [BITS_OF_ONE] * WIDTH), below_one)
        return builder.bitcast(bits, _DOUBLES)

    return _instruction(_LANES(array, types.intp, places, types.intp, types.intp), emit)


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    return _instruction(_LANES(types.float64), _broadcast)


@intrinsic
def maximum(_typing: Any, first: Any, second: Any) -> Any:
    return _instruction(_LANES(_LANES, _LANES), _larger)


@intrinsic
def root(_typing: Any, lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        square_root = builder.module.declare_intrinsic(f"llvm.sqrt.v{WIDTH}f64", fnty=kind)
        return builder.call(square_root, [lanes])

    return _instruction(_LANES(_LANES), emit)


@intrinsic
def first_lanes(_typing: Any, lanes: Any, count: Any) -> Any:
    def emit(builder: Any, lanes: Any, count: Any) -> Any:
        limit = _broadcast(builder, builder.sitofp(count, _DOUBLE))
        numbers = ir.Constant(_DOUBLES, [float(lane) for lane in range(WIDTH)])
        kept = builder.fcmp_ordered("<", numbers, limit)
        return builder.select(kept, lanes, ir.Constant(_DOUBLES, None))

    return _instruction(_LANES(_LANES, types.intp), emit)


@intrinsic
def lane_sum(_typing: Any, lanes: Any) -> Any:
    return _instruction(types.float64(_LANES), _reduction(ir.IRBuilder.fadd))


@intrinsic
def lane_max(_typing: Any, lanes: Any) -> Any:
    return _instruction(types.float64(_LANES), _reduction(_larger))


def _require_contiguous(array: Any, dtype: Any) -> None:
    """Lanes read raw memory, so any other array would give wrong values without an error."""
    if not (isinstance(array, types.Array) and array.dtype == dtype and array.layout == "C"):
        raise numba.TypingError(f"Lanes need a C-contiguous array of {dtype}, not {array}.")


def _instruction(signature: Any, emit: Callable[..., Any]) -> Any:
    """An intrinsic's result. `emit` gets LLVM's builder and the arguments, arrays as pointers."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        arguments = []
        for kind, value in zip(signature.args, values, strict=True):
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            arguments.append(value)
        return emit(builder, *arguments)

    return signature, generate


def _vector_at(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _DOUBLES.as_pointer())


def _fetch(builder: Any, data: Any, start: Any, places: Any, index: Any) -> Any:
    """The vector of `data[start + places[index + lane]]`."""
    row = builder.gep(data, [start])
    first_place = builder.gep(places, [index])
    values = []
    for lane in range(WIDTH):
        place = builder.load(builder.gep(first_place, [_LONG(lane)]))
        values.append(builder.load(builder.gep(row, [place])))
    vector = ir.Constant(ir.VectorType(values[0].type, WIDTH), None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INT(lane))
    return vector


def _broadcast(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    single = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(single, single, ir.Constant(_INTS, None))


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Combine lanes that are 4 apart, then 2, then 1, which leaves the result in the first."""

    def emit(builder: Any, lanes: Any) -> Any:
        distance = WIDTH // 2
        while distance:
            partners = ir.Constant(_INTS, [lane ^ distance for lane in range(WIDTH)])
            lanes = combine(builder, lanes, builder.shuffle_vector(lanes, lanes, partners))
            distance //= 2
        return builder.extract_element(lanes, _INT(0))

    return emit


def _define_operator(symbol: Callable[..., Any], combine: Callable[..., Any]) -> None:
    @type_callable(symbol)
    def typed(_context: Any) -> Any:
        return lambda first, second: _LANES if first == second == _LANES else None

    @lower_builtin(symbol, _LanesType, _LanesType)
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return combine(builder, *values)


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)
