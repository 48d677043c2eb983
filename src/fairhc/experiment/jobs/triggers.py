"""A digest of the source that a step runs, so that editing it reruns that step and no other."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

SOURCE_ROOT = Path(__file__).parents[3]
# Upgrading these can change a random stream or a rounding.
_NUMERIC_PACKAGES = ("numpy", "numba")


@cache
def source_digest(*functions: str) -> str:
    """Hash the files that the functions, each named "module:function", can reach."""
    digest = hashlib.sha256(" ".join(map(version, _NUMERIC_PACKAGES)).encode())
    for path in sorted({path for function in functions for path in source_files(function)}):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def source_files(function: str) -> set[Path]:
    """The function's module, and whatever of fairhc it imports, directly or not.

    Imports inside the module's other public functions do not count. That lets one module hold
    several steps or methods, each with sources of its own.
    """
    module, name = function.split(":")
    own_file = _file_of(module)
    assert own_file is not None, f"{module} is no module of fairhc"
    statements = [
        node
        for node in _syntax(own_file).body
        if not isinstance(node, ast.FunctionDef) or node.name == name or node.name[0] == "_"
    ]
    found = {own_file}
    waiting = [path for node in statements for path in _imported(node)]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _imported_by_file(path)
    return found


@cache
def _syntax(path: Path) -> ast.Module:
    return ast.parse(path.read_bytes(), path)


@cache
def _imported_by_file(path: Path) -> tuple[Path, ...]:
    return tuple(_imported(_syntax(path)))


def _imported(syntax: ast.AST) -> Iterator[Path]:
    for node in ast.walk(syntax):
        if isinstance(node, ast.Import):
            yield from filter(None, (_file_of(alias.name) for alias in node.names))
        elif isinstance(node, ast.ImportFrom) and node.module:
            for alias in node.names:
                if path := _file_of(f"{node.module}.{alias.name}") or _file_of(node.module):
                    yield path


def _file_of(module: str) -> Path | None:
    if module.partition(".")[0] != "fairhc":
        return None
    stem = SOURCE_ROOT.joinpath(*module.split("."))
    candidates = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((path for path in candidates if path.is_file()), None)
