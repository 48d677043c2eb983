"""Eight floats at a time, as a Numba type.

Left to itself, the compiler vectorises a sum only if it may reorder it, and the result then
depends on the processor. Explicit lanes give SIMD speed with one fixed order: LLVM maps them
to whatever registers there are. Loads and stores do not check bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
BITS_OF_ONE = 0x3FF << 52

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def padded(count: int) -> int:
    """A length at which a load from any of `count` positions stays in bounds."""
    return (count + 2 * WIDTH - 1) // WIDTH * WIDTH


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _broadcast(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    single = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.Constant(_LANE_NUMBERS, None))


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Eight values of a contiguous array, from a flat index on."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=8)

    return types.void(array, types.intp, _lanes), generate


@intrinsic
def gather(_: Any, array: Any, start: Any, places: Any, index: Any, shift: Any) -> Any:
    """The values at `start` plus each of eight `places` from `index` on.

    If `shift` is not 0, the array holds 16-bit codes, and `start` counts those. A code shifted
    left is how far a value's bits lie below those of 1.
    """

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        long = ir.IntType(64)
        longs = ir.VectorType(long, WIDTH)
        data = context.make_array(array)(context, builder, values[0]).data
        first = context.make_array(places)(context, builder, values[2]).data

        def fetch(kind: Any) -> Any:
            row = builder.gep(builder.bitcast(data, kind.as_pointer()), [values[1]])
            found = ir.Constant(ir.VectorType(kind, WIDTH), None)
            for lane in range(WIDTH):
                place = builder.load(builder.gep(first, [builder.add(values[3], long(lane))]))
                value = builder.load(builder.gep(row, [place]))
                found = builder.insert_element(found, value, ir.IntType(32)(lane))
            return found

        result = cgutils.alloca_once(builder, _VECTOR)
        with builder.if_else(builder.icmp_signed("==", values[4], long(0))) as (plain, coded):
            with plain:
                builder.store(fetch(ir.DoubleType()), result)
            with coded:
                codes = builder.zext(fetch(ir.IntType(16)), longs)
                below = builder.shl(codes, _broadcast(builder, values[4]))
                bits = builder.sub(ir.Constant(longs, [BITS_OF_ONE] * WIDTH), below)
                builder.store(builder.bitcast(bits, _VECTOR), result)
        return builder.load(result)

    return _lanes(array, types.intp, places, types.intp, types.intp), generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    return _lanes(types.float64), lambda _c, builder, _s, values: _broadcast(builder, values[0])


@intrinsic
def first_lanes(_: Any, lanes: Any, count: Any) -> Any:
    """Zero all but the first `count` lanes."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        limit = _broadcast(builder, builder.sitofp(values[1], ir.DoubleType()))
        numbers = ir.Constant(_VECTOR, [float(lane) for lane in range(WIDTH)])
        kept = builder.fcmp_ordered("<", numbers, limit)
        return builder.select(kept, values[0], ir.Constant(_VECTOR, None))

    return _lanes(_lanes, types.intp), generate


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        shape = ir.FunctionType(_VECTOR, [_VECTOR])
        name = f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)

    return _lanes(_lanes), generate


def _lanewise(combine: Callable[..., Any]) -> Any:
    @intrinsic
    def apply(_: Any, first: Any, second: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _c, builder, _s, values: combine(builder, *values)

    return apply


def _reduction(combine: Callable[..., Any]) -> Any:
    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        vector, distance = values[0], WIDTH // 2
        while distance:
            partners = ir.Constant(_LANE_NUMBERS, [lane ^ distance for lane in range(WIDTH)])
            vector = combine(builder, vector, builder.shuffle_vector(vector, vector, partners))
            distance //= 2
        return builder.extract_element(vector, ir.IntType(32)(0))

    @intrinsic
    def apply(_: Any, lanes: Any) -> Any:
        return types.float64(_lanes), generate

    return apply


def _define_operator(symbol: Callable[..., Any], combine: Callable[..., Any]) -> None:
    apply = _lanewise(combine)

    @overload(symbol, strict=False)
    def implement(first: Any, second: Any) -> Any:
        if first == _lanes and second == _lanes:
            return lambda first, second: apply(first, second)
        return None


maximum = _lanewise(_larger)
lane_sum = _reduction(ir.IRBuilder.fadd)
lane_max = _reduction(_larger)
_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)
