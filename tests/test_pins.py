"""environment.yml, the files of pins, pyproject.toml and the Makefile describe one environment."""

import re
import subprocess
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from packaging.version import Version

import fairhc
from workflow import platforms

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CONDA = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
EXTRAS = PROJECT["optional-dependencies"]
# Each file of pins adds what these need to the files before it.
DECLARED = {
    "requirements.txt": PROJECT["dependencies"] + EXTRAS["workflow"],
    "requirements-dev.txt": EXTRAS["dev"],
    "requirements-peers.txt": EXTRAS["peers"],
    "requirements-bench.txt": EXTRAS["bench"],
}
LINES = {name: (ROOT / name).read_text().splitlines() for name in DECLARED}
PINS = {
    name: {canonicalize_name(line.partition("==")[0]): line.partition("==")[2] for line in lines}
    for name, lines in LINES.items()
}
INSTALLED = {canonicalize_name(each.name) for each in metadata.distributions()}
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


def everything_required(declared):
    """The declared requirements, and theirs in turn as the installed packages state them."""
    found, waiting = set(), list(map(Requirement, declared))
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
    lines = [line for lines in LINES.values() for line in lines]
    assert [line for line in lines if not re.fullmatch(r"[\w.-]+==[\w.]+", line)] == []
    assert len({package for pins in PINS.values() for package in pins}) == len(lines)
    assert set(EXTRAS) == {"workflow", "dev", "peers", "bench"}


@pytest.mark.parametrize("name", DECLARED)
def test_the_pins_are_what_pyproject_needs_and_what_is_installed(name):
    missing = PINS[name].keys() - INSTALLED
    if missing and ("peers" in name or "bench" in name):
        pytest.skip(f"not installed: {', '.join(sorted(missing))}")
    files = list(DECLARED)
    earlier = {k: v for file in files[: files.index(name)] for k, v in PINS[file].items()}
    required = everything_required(DECLARED[name])
    packages = {canonicalize_name(requirement.name) for requirement in required}
    assert packages - set(earlier) == set(PINS[name]) - BUNDLED
    pins = earlier | PINS[name]
    assert [r for r in required if pins[canonicalize_name(r.name)] not in r.specifier] == []
    assert {package: metadata.version(package) for package in PINS[name]} == PINS[name]


def test_the_second_environment_has_the_lowest_versions_allowed():
    pins = (line.split("==") for line in (ROOT / ".ci/lowest.txt").read_text().splitlines())
    lowest = {canonicalize_name(name): Version(version) for name, version in pins}
    for requirement in map(Requirement, DECLARED["requirements.txt"]):
        (floor,) = (bound for bound in requirement.specifier if bound.operator == ">=")
        assert lowest[canonicalize_name(requirement.name)] == Version(floor.version), requirement


def test_conda_installs_the_same_pins_on_a_supported_python():
    python, *others = CONDA
    assert python == f"conda-forge::python={PINNED_ON['python_version']}"
    assert PINNED_ON["python_version"] in SpecifierSet(PROJECT["requires-python"])
    assert others == [
        "conda-forge::pip",
        {"pip": ["--requirement requirements.txt", "--editable ."]},
    ]


@pytest.mark.parametrize(
    ("target", "files"), [("run", 1), ("audit", 1), ("test", 3), ("install", 3), ("bench", 4)]
)
def test_each_target_installs_only_what_it_needs(target, files):
    command = ["make", "--dry-run", "--always-make", target]
    steps = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert set(re.findall(r"requirements[\w-]*\.txt", steps)) == set(list(DECLARED)[:files])


@pytest.mark.parametrize(
    ("machine", "is_listed"),
    [
        (((3, 11), "Linux", "x86_64", "2.36"), True),
        (((3, 13), "Linux", "aarch64", "2.28"), True),
        (((3, 12), "Darwin", "arm64", "15.1"), True),
        (((3, 14), "Linux", "x86_64", "2.36"), False),
        (((3, 12), "Linux", "x86_64", "2.17"), False),
        (((3, 12), "Linux", "x86_64", ""), False),
        (((3, 12), "Darwin", "x86_64", "15.1"), False),
    ],
)
def test_a_machine_without_known_wheels_is_told_what_it_needs(machine, is_listed):
    note = platforms.advice(*machine)
    assert note is None if is_listed else "compilers" in note


def test_an_old_python_is_refused():
    with pytest.raises(SystemExit, match=r"make PYTHON=python3\.11"):
        platforms.advice((3, 10), "Linux", "x86_64", "2.36")


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["version"], citation["license"]) == (fairhc.__version__, PROJECT["license"])
