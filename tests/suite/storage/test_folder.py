import errno
import os
import subprocess
import sys
import tarfile

import pytest

from fairhc.errors import FairHCError, FairHCWarning
from fairhc.suite.audit.results import audit_results
from fairhc.suite.jobs import summary
from fairhc.suite.storage.folder import HELD_LOCKS, claim_folder
from fairhc.suite.storage.layout import Layout
from tests.suite.pipeline import PROJECT, make, resolved, start

HOLD = (
    "import sys; from fairhc.suite.storage.folder import Layout, claim_folder;"
    "claim_folder(Layout(sys.argv[1]), {'studies': []}); print(flush=True); sys.stdin.read()"
)
STUDY = {"name": "new", "kind": "stages", "n": 32, "c": 1, "h": 4, "k": 2, "replicates": 1}


def hold_results(folder):
    with HELD_LOCKS:
        claim_folder(Layout(folder), resolved(STUDY))


def put(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "name",
    [
        "runs.csv",
        "manifest.json",
        "report.html",
        "summary.md",
        "data/diabetes.json",
        "figures/new.stages.pdf",
        "tables/new.stages.csv",
        "trees/diabetes/n32/r0-0/star.npz",
        "logs/report.log",
    ],
)
def test_another_folder_is_refused_untouched_if_a_run_would_replace_a_file(tmp_path, name):
    put(tmp_path, name)
    for _ in range(2):
        with pytest.raises(FairHCError, match="is not the folder of a run"):
            start(tmp_path, STUDY)
    assert files_in(tmp_path) == {name}


def test_only_a_runs_own_outdated_figures_and_tables_are_removed(tmp_path):
    mine = ["tables/notes.csv", "figures/mine.png", "reference/summary.csv", "benchmark/summary.md"]
    put(tmp_path, *mine)
    make(start(tmp_path, STUDY | {"name": "old"}), summary.report)
    assert {"figures", "tables"} <= {
        name.split("/")[0] for name in files_in(tmp_path) if "/old." in name
    }
    kept = ["figures/copy.stages.png", "tables/old.notes.csv"]
    put(tmp_path, *kept)
    make(start(tmp_path, STUDY), summary.report)
    assert [name for name in files_in(tmp_path) if "/old." in name] == ["tables/old.notes.csv"]
    assert all((tmp_path / name).read_text() == "mine" for name in (*mine, *kept))


def test_a_first_run_that_was_killed_leaves_a_folder_that_is_ours(tmp_path):
    start(tmp_path, STUDY)
    (tmp_path / ".lock").unlink(missing_ok=True)
    put(tmp_path, "runs.csv")
    make(start(tmp_path, STUDY))
    assert audit_results(tmp_path, with_report=False).differences == []


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
def test_a_rerun_in_a_releases_folder_replaces_its_results_and_nothing_else(release, tmp_path):
    with tarfile.open(PROJECT / f"tests/compatibility/{release}/results.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    folder = tmp_path / "results"
    put(folder, "tables/notes.csv", "figures/left_behind.grid.png")
    assert audit_results(folder).differences == []
    make(start(folder, STUDY), summary.report)
    assert audit_results(folder).differences == []
    assert {path.name.split(".")[0] for path in folder.glob("figures/*")} == {"new"}
    assert (folder / "tables/notes.csv").read_text() == "mine"


def test_a_live_run_keeps_others_out_and_a_killed_one_does_not(tmp_path):
    command = [sys.executable, "-c", HOLD, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        with pytest.raises(FairHCError, match="Another run is writing"):
            hold_results(str(tmp_path))
        holder.kill()
    hold_results(str(tmp_path))


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_where_nothing_can_be_locked_a_run_warns_and_goes_on(tmp_path, monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", unsupported)
    (tmp_path / ".lock").write_text("4242\nanother-node\n")
    with pytest.warns(FairHCWarning, match="cannot be locked"):
        hold_results(str(tmp_path))


def test_a_full_disk_at_the_start_is_named(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("fairhc.suite.storage.records.write_text", full)
    with pytest.raises(FairHCError, match=r"No space left.*Check the free space"):
        start(tmp_path, STUDY)


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(FairHCError, match="Set another `results_dir`"):
        hold_results(str(tmp_path / "file/results"))
