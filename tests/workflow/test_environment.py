"""Which Python the jobs run in."""

import json
import os
import re
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.workflow import stand_in_conda

SPY = """
import json, sys, fairhc

def build(X):
    json.dump([sys.executable, fairhc.__file__], open("seen.json", "w"))
    return fairhc.star(len(X))
"""
CONFIG = {
    "replicates": 1,
    "datasets": ["diabetes"],
    "custom_methods": {"spy": {"function": "spy.py:build"}},
    "studies": [{"name": "one", "kind": "comparison", "n": 8, "methods": {}}],
}


@pytest.fixture
def with_conda(tmp_path):
    return {"PATH": f"{stand_in_conda.install(tmp_path / 'conda')}{os.pathsep}{os.environ['PATH']}"}


def seen_by_a_job(checkout, *arguments, **options):
    """The job's Python, and its fairhc."""
    (checkout.root / "spy.py").write_text(SPY)
    checkout.configure(CONFIG)
    checkout.run("results/trees/diabetes/n8/r0-0/spy.npz", *arguments, **options)
    return map(Path, json.loads((checkout.root / "seen.json").read_text()))


def test_jobs_run_snakemakes_python_and_not_the_python3_beside_it(fresh, tmp_path):
    venv.create(folder := tmp_path / "other python", symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (own := folder / "bin/own").symlink_to(Path(sys.executable).resolve())
    for other in folder.glob("bin/python*"):
        other.unlink()
        other.write_text("#!/bin/sh\nexit 1\n")
        other.chmod(0o755)
    python, _ = seen_by_a_job(fresh, python=own)
    assert python == own


def test_under_conda_jobs_have_the_pins_and_this_checkouts_library(fresh, with_conda):
    python, library = seen_by_a_job(fresh, "--sdm", "conda", env=with_conda)
    assert python.is_relative_to(fresh.root / ".snakemake/conda")
    assert library == fresh.root / "src/fairhc/__init__.py"
    (listed,) = fresh.root.glob(".snakemake/conda/*.requirements.txt")
    assert listed.read_text().split() == (fresh.root / "requirements.txt").read_text().split()


def test_an_images_recipe_names_no_file_that_it_does_not_copy(fresh, with_conda):
    fresh.configure(CONFIG | {"custom_methods": {}})
    recipe = fresh.run("--containerize", env=with_conda).partition("FROM ")[2]
    (copied,) = re.findall(r"^COPY (\S+)", recipe, re.MULTILINE)
    environment = (fresh.root / copied).read_text()
    assert "numpy==" in environment
    for text in (recipe, environment):
        assert "requirements.txt" not in text and "checkout" not in text
