"""The command works when installed outside the checkout, from a wheel or from a git URL."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from sklearn.datasets import load_diabetes

from tests.docs.checkout import copy_checkout

OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")


def run(*command, cwd):
    # Git's variables, set inside a hook, would point git at the real checkout.
    kept = {k: v for k, v in os.environ.items() if k != "PYTHONPATH" and not k.startswith("GIT_")}
    done = subprocess.run(command, cwd=cwd, env=kept, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    (wheel,) = (source / "dist").glob("*.whl")
    return wheel


def git_url(source):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Copy"]):
        run("git", *step, cwd=source)
    return f"git+{source.as_uri()}"


def files_under(package):
    found = (path for path in package.rglob("*") if path.is_file())
    return {path.relative_to(package) for path in found if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """A new environment that borrows this one's dependencies, but not its editable fairhc."""
    folder = tmp_path_factory.mktemp("install") / "env"
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin", packages


@pytest.mark.parametrize("packaged", [built_wheel, git_url])
def test_the_installed_command_clusters_a_real_table(packaged, environment, tmp_path):
    scripts, packages = environment
    python = scripts / "python"
    command = scripts / "fairhc"
    source = copy_checkout(tmp_path / "source")
    install = ["-m", "pip", "install", *OFFLINE, "--force-reinstall"]
    run(python, *install, packaged(source), cwd=tmp_path)
    assert files_under(packages / "fairhc") == files_under(source / "src" / "fairhc")
    where = run(python, "-c", "import fairhc; print(fairhc.__file__)", cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(packages)

    load_diabetes(scaled=False, as_frame=True).data.to_csv(tmp_path / "diabetes.csv", index=False)
    run(command, "cluster", "diabetes.csv", "--group", "sex", "--out", "out", cwd=tmp_path)

    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["rows"], summary["fair"], summary["method"]) == (442, True, "repair")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert f"all {summary['clusters']} clusters" in page
    run(command, "check", "diabetes.csv", "--group", "sex", "--tree", "out/tree.nwk", cwd=tmp_path)
    run(python, "-m", "pip", "uninstall", "--yes", "fairhc", cwd=tmp_path)
