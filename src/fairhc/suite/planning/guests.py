"""Checking a config's own method against its file's text, so that planning runs none of it."""

import ast
import json
from collections.abc import Iterator
from pathlib import Path

from fairhc.methods.declaration import Method
from fairhc.suite.planning.plan import Grid
from fairhc.suite.planning.schema import suggest


def guest_problems(method: Method, grids: list[Grid]) -> Iterator[str]:
    """`grids` has the method's settings in each study that runs it."""
    assert method.guest
    for option, value in method.guest.options.items():
        try:
            json.dumps(value, allow_nan=False)
        except (TypeError, ValueError):
            yield (
                f"options.{option}: {value!r} cannot be stored. Give finite numbers, text, "
                "true, false, null, or lists and mappings of them."
            )

    if method.flat and method.guest.close_unfair:
        yield "close_unfair: a flat method has no tree to close. Remove it."

    file, name = method.function.rsplit(":", 1)
    try:
        syntax = ast.parse(Path(file).read_bytes(), file)
    except (OSError, SyntaxError) as error:
        yield f"function: {file} cannot be read as Python ({error})."
        return
    functions = _signatures(syntax)
    if name in functions:
        yield from _argument_problems(method, name, functions[name], grids)
    else:
        yield f"function: {file} defines no function {name}. {suggest(name, list(functions))}"


def needs_features(function: str) -> bool:
    """Whether the function, named "file.py:name", asks for `X` and not for `similarity`."""
    file, name = function.rsplit(":", 1)
    named = _named_by(_signatures(ast.parse(Path(file).read_bytes(), file))[name])
    return "X" in named and "similarity" not in named


def _signatures(syntax: ast.Module) -> dict[str, ast.arguments]:
    return {node.name: node.args for node in syntax.body if isinstance(node, ast.FunctionDef)}


def _named_by(signature: ast.arguments) -> list[str]:
    return [argument.arg for argument in signature.args + signature.kwonlyargs]


def _argument_problems(
    method: Method, name: str, signature: ast.arguments, grids: list[Grid]
) -> Iterator[str]:
    assert method.guest
    offered = (*method.takes, "seed")
    named = _named_by(signature)
    swept = [key for grid in grids for key in grid if not method.has(key)]
    for option in (*method.guest.options, *swept):
        if option in offered:
            yield f"options.{option}: the workflow passes this itself. Remove it."
        elif option not in named and not signature.kwarg:
            yield f"options.{option}: {name} takes no such argument. {suggest(option, named)}"

    required = named[: len(signature.args) - len(signature.defaults)]
    for grid in grids:
        # For a flat method, `n_clusters` only picks among the counts.
        given = grid.keys() - {"n_clusters"} if method.flat else grid.keys() - {"start"}
        for argument in required:
            if argument not in (*offered, "similarity", *method.guest.options, *given):
                yield (
                    f"function: {name} needs an argument {argument}, which is neither one of "
                    f"{', '.join(offered)} nor under `options`."
                )
