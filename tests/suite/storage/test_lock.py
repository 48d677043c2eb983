import errno
import os
import subprocess
import sys

import pytest

from fairhc.errors import FairHCError, FairHCWarning
from fairhc.suite.storage.lock import hold_results

HOLD = (
    "import sys; from fairhc.suite.storage.lock import hold_results;"
    "hold_results(sys.argv[1]); print(flush=True); sys.stdin.read()"
)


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


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(FairHCError, match="Set another `results_dir`"):
        hold_results(str(tmp_path / "file/results"))
