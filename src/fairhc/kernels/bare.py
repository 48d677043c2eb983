"""Arrays whose elements are reached by plain pointer arithmetic, which compiles much sooner.

Numba writes dozens of instructions for each subscript, to allow for strides and negative
indices, and most of a kernel's compiling goes into writing and removing them.
"""

import operator
from typing import Any

from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model
from numba.np import arrayobj


class _Bare(types.Array):
    def __init__(self, dtype: Any, ndim: int) -> None:
        super().__init__(dtype, ndim, "C", name=f"bare({dtype}, {ndim}d)")


register_model(_Bare)(models.ArrayModel)


def _bared(kind: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        return types.NamedTuple([_bared(each) for each in kind], kind.instance_class)
    assert kind.layout == "C", f"{kind} is not contiguous"
    return _Bare(kind.dtype, kind.ndim)


@intrinsic
def bare(_: Any, value: Any) -> Any:
    """The same C-contiguous array, or named tuple of them. No index of it may be negative."""
    return _bared(value)(value), lambda _context, _builder, _signature, values: values[0]


def _address(context: Any, builder: Any, signature: Any, array: Any, index: Any) -> Any:
    kind, index_kind = signature.args[:2]
    field = context.data_model_manager[kind].get_field_position
    if isinstance(index_kind, types.BaseTuple):
        width = builder.extract_value(array, [field("shape"), 1])
        row, column = (builder.extract_value(index, axis) for axis in range(2))
        index = builder.add(builder.mul(row, width), column)
    return builder.gep(builder.extract_value(array, field("data")), [index], inbounds=True)


@lower_builtin(operator.getitem, _Bare, types.Integer)
@lower_builtin(operator.getitem, _Bare, types.BaseTuple)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if isinstance(signature.return_type, types.Array):
        return arrayobj.getitem_arraynd_intp(context, builder, signature, values)
    return builder.load(_address(context, builder, signature, *values))


@lower_builtin(operator.setitem, _Bare, types.Integer, types.Any)
@lower_builtin(operator.setitem, _Bare, types.BaseTuple, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _address(context, builder, signature, *values[:2]))
    return context.get_dummy_value()
