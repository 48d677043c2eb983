"""Which of the library's files a piece of source can reach, read from its import statements."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

SOURCE_ROOT = Path(__file__).parents[2]


def reachable(files: Iterable[Path]) -> set[Path]:
    """These files, and whatever of fairhc they import, directly or not."""
    found = set()
    waiting = list(files)
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _imported_by_file(path)
    return found


def imported(syntax: ast.AST) -> Iterator[Path]:
    """The files of fairhc that the statements import themselves."""
    if isinstance(syntax, ast.Import):
        yield from filter(None, (file_of(alias.name) for alias in syntax.names))
    elif isinstance(syntax, ast.ImportFrom) and syntax.module:
        for alias in syntax.names:
            if path := file_of(f"{syntax.module}.{alias.name}") or file_of(syntax.module):
                yield path
    elif not isinstance(syntax, ast.expr):
        for child in ast.iter_child_nodes(syntax):
            yield from imported(child)


def file_of(module: str) -> Path | None:
    """The source of a module of fairhc, or None for any other name."""
    if module.partition(".")[0] != "fairhc":
        return None
    stem = SOURCE_ROOT.joinpath(*module.split("."))
    candidates = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((path for path in candidates if path.is_file()), None)


@cache
def source_of(path: Path) -> bytes:
    """The file as this process first saw it."""
    return path.read_bytes()


@cache
def _imported_by_file(path: Path) -> tuple[Path, ...]:
    return tuple(imported(ast.parse(source_of(path), path)))
