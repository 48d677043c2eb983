"""Each part of the library imports only from those before it."""

import ast
from pathlib import Path

import pytest

import fairhc

ORDER = [
    "errors",
    "structure",
    "kernels",
    "measures",
    "algorithms",
    "io",
    "methods",
    "plots",
    "estimator",
    "analysis",
    "suite",
    "cli",
    "__main__",
]
PACKAGE = Path(fairhc.__file__).parent
PARTS = sorted(
    {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")} - {"__init__.py"}
)


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            # The workflow's rerun triggers follow absolute imports only.
            assert node.level == 0, f"{path} has a relative import"
            yield node.module


@pytest.mark.parametrize("part", PARTS)
def test_imports_point_backwards(part):
    allowed = ORDER[: ORDER.index(part.removesuffix(".py")) + 1]
    for path in [PACKAGE / part] if part.endswith(".py") else (PACKAGE / part).rglob("*.py"):
        for module in imported_modules(path):
            package, *inner = module.split(".")
            assert package != "snakemake", path
            assert package != "fairhc" or not inner or inner[0] in allowed, f"{path}: {module}"


def test_the_suite_does_not_import_the_analysis():
    """They are two products on one library. The order alone rules out the other direction."""
    modules = {
        name for path in (PACKAGE / "suite").rglob("*.py") for name in imported_modules(path)
    }
    assert "fairhc.methods.table" in modules
    assert not any(name.startswith("fairhc.analysis") for name in modules)
