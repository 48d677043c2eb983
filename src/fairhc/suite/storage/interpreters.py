"""What a run knows about the Pythons that a config's own methods name."""

import shutil
from pathlib import Path

from fairhc.suite.planning.plan import Config


def find_python(python: str) -> str | None:
    """A path starts at the working directory, and a bare name is looked up as a shell would."""
    return shutil.which(Path(python).expanduser() if python.startswith("~") else python)


def missing_pythons(config: Config) -> list[str]:
    return [
        f"custom_methods.{name}.python: {entry['python']} is no program, seen from {Path.cwd()}. "
        "Create that environment, or correct the path."
        for name, entry in config["custom_methods"].items()
        if "python" in entry and not find_python(entry["python"])
    ]


def installed_packages(python: str) -> list[str]:
    """Names with versions, read from the environment's folder without running anything."""
    if not (program := find_python(python)):
        return []
    # Not resolved: a virtual environment's Python is a link to one outside it.
    found = Path(program).absolute().parent.parent.glob("lib/python*/site-packages/*.dist-info")
    return sorted({path.stem for path in found})
