"""What a run knows about the Pythons that a config's own methods name."""

import shutil
from pathlib import Path

from fairhc.suite.planning.methods import Methods


def find_python(python: str) -> str | None:
    """A path starts at the working directory, and a bare name is looked up as a shell would."""
    return shutil.which(Path(python).expanduser() if python.startswith("~") else python)


def missing_pythons(methods: Methods) -> list[str]:
    pythons = {name: method.guest and method.guest.python for name, method in methods.items()}
    return [
        f"custom_methods.{name}.python: {python} is no program, seen from {Path.cwd()}. "
        "Create that environment, or correct the path."
        for name, python in pythons.items()
        if python and not find_python(python)
    ]


def installed_packages(python: str) -> list[str]:
    """Names with versions, read from the environment's folder without running anything."""
    if not (program := find_python(python)):
        return []
    # Not resolved: a virtual environment's Python is a link to one outside it.
    found = Path(program).absolute().parent.parent.glob("lib/python*/site-packages/*.dist-info")
    return sorted({path.stem for path in found})
