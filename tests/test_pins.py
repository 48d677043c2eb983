"""environment.yml, requirements.txt and pyproject.toml describe one environment."""

import re
import tomllib
from importlib import metadata
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CONDA = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
LINES = [
    line
    for line in (ROOT / "requirements.txt").read_text().splitlines()
    if line and not line.startswith("#")
]
PINS = {canonicalize_name(line.partition("==")[0]): line.partition("==")[2] for line in LINES}
DECLARED = [
    Requirement(text)
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values())
    for text in group
]
# Every new environment has these, in the version that came with its Python.
BUNDLED = {"pip", "setuptools"}
# The platform that the pins were made on. Elsewhere pip adds what else is needed.
PINNED_ON = {
    "os_name": "posix",
    "sys_platform": "linux",
    "platform_system": "Linux",
    "platform_machine": "x86_64",
    "python_version": "3.11",
    "python_full_version": "3.11.7",
}


def everything_required():
    """The declared requirements, and theirs in turn as the installed packages state them."""
    found, waiting = set(), list(DECLARED)
    while waiting:
        requirement = waiting.pop()
        name = canonicalize_name(requirement.name)
        if requirement in found or name in BUNDLED:
            continue
        found.add(requirement)
        for further in map(Requirement, metadata.requires(name) or []):
            contexts = [PINNED_ON | {"extra": extra} for extra in ("", *requirement.extras)]
            if not further.marker or any(map(further.marker.evaluate, contexts)):
                waiting.append(further)
    return found


def test_every_package_is_pinned_once_by_name_and_version():
    assert [line for line in LINES if not re.fullmatch(r"[\w.-]+==[\w.]+", line)] == []
    assert len(PINS) == len(LINES)


def test_the_pins_are_what_pyproject_needs_and_no_more():
    required = everything_required()
    assert {canonicalize_name(requirement.name) for requirement in required} == set(PINS) - BUNDLED
    assert [r for r in required if PINS[canonicalize_name(r.name)] not in r.specifier] == []


def test_the_tests_run_on_the_pinned_versions():
    assert {name: metadata.version(name) for name in PINS} == PINS


def test_conda_installs_the_same_pins_on_a_supported_python():
    python, *others = CONDA
    assert python == f"python={PINNED_ON['python_version']}"
    assert PINNED_ON["python_version"] in SpecifierSet(PROJECT["requires-python"])
    assert others == ["pip", {"pip": ["--requirement requirements.txt", "--editable ."]}]
