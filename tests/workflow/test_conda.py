"""With a real conda, which fetches Python from conda-forge and the pins with pip."""

import json
import shutil
import subprocess
import sys
import tarfile

import pytest

from fairhc.suite.audit.results import audit_results
from tests.workflow.checkout import Checkout

pytestmark = pytest.mark.conda

SMOKE_IN_CONDA = ("--sdm", "conda", "--configfile", "workflow/configs/smoke.yaml")


def test_an_archive_runs_the_smoke_config_elsewhere_once_the_checkout_is_gone(fresh, tmp_path):
    assert shutil.which("conda"), "this needs conda on the PATH"
    # Conda's own scripts cannot run from a path with spaces.
    first = Checkout(fresh.root.rename(tmp_path / "first"))
    subprocess.run(["git", "init", "--quiet"], cwd=first.root, check=True)
    tracked = [".", ":!.venv", ":!*__pycache__*"]
    subprocess.run(["git", "add", *tracked], cwd=first.root, check=True)
    first.run("results/trees/diabetes/n96/r0-1/rebalance.npz", *SMOKE_IN_CONDA)
    installed = [
        json.loads(path.read_text())
        for path in first.root.glob(".snakemake/conda/*/conda-meta/*.json")
    ]
    assert installed and all("conda-forge" in each["channel"] for each in installed)
    first.run("--archive", str(tmp_path / "workflow.tar"), *SMOKE_IN_CONDA[2:])
    shutil.rmtree(first.root)

    second = Checkout(tmp_path / "second")
    with tarfile.open(tmp_path / "workflow.tar") as archive:
        archive.extractall(second.root, filter="data")
    assert "Installing archived conda packages" in second.run(
        *SMOKE_IN_CONDA, python=sys.executable
    )
    assert audit_results(second.results).differences == []
