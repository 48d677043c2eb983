"""Functions that kernels call, compiled only as far as LLVM's intermediate code.

Numba would optimise each on its own and make machine code of it, and then do both again in every
caller. Only the outermost copy ever runs, so that would add half to the wait for nothing.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from numba import typeof, types
from numba.core import codegen, compiler
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model


class _LinkedOnly(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Whole(types.NamedTuple):
    """A named tuple passed as one value, and not as the hundred numbers that make up its arrays."""


@register_model(_Whole)
class _WholeModel(models.TupleModel):
    get_argument_type = models.TupleModel.get_value_type

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def _passed(kind: Any) -> Any:
    return _Whole(kind.types, kind.instance_class) if isinstance(kind, types.NamedTuple) else kind


def inline_in_kernels(function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Let compiled code call `function`, which must not call itself."""
    parameters = inspect.signature(function)

    @functools.cache
    def lowered(arguments: tuple[Any, ...]) -> Any:
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), {"nopython": True, **options})
        flags.no_compile = flags.no_cpython_wrapper = flags.forceinline = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _LinkedOnly(target.codegen(), function.__qualname__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)

    class Call(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
            given = parameters.bind(*arguments, **named).arguments
            # A copy for each constant argument would compile the same code again.
            kinds = [
                types.unliteral(given[name]) if name in given else typeof(parameter.default)
                for name, parameter in parameters.parameters.items()
            ]
            result = lowered(tuple(map(_passed, kinds)))
            return result.signature.replace(args=tuple(kinds), pysig=parameters)

    infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = lowered(tuple(map(_passed, signature.args)))
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, result.signature, values)
