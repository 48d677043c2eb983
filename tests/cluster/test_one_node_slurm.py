"""The test cluster keeps to loopback, leaves other set-ups alone and cleans up after itself."""

import ipaddress
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.cluster.one_node_slurm import (
    CONF,
    RefusedError,
    claim,
    folder_of_own,
    one_node_slurm,
    processes_of,
    wait_until,
)

pytestmark = pytest.mark.cluster


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_foreign_configuration_is_left_as_it_is(tmp_path):
    conf = tmp_path / "slurm.conf"
    conf.write_text("ClusterName=theirs\n")
    with pytest.raises(RefusedError, match="not this test's own"), claim(conf):
        pass
    assert conf.read_text() == "ClusterName=theirs\n"


@pytest.mark.parametrize("variable", ["SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JOB_ID"])
def test_a_slurm_in_the_environment_is_refused(tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, "theirs")
    with pytest.raises(RefusedError, match=variable), claim(tmp_path / "slurm.conf"):
        pass
    assert not (tmp_path / "slurm.conf").exists()


def test_a_running_slurm_is_left_running(tmp_path):
    with one_node_slurm() as env:
        with pytest.raises(RefusedError, match=r"\(process \d+\)"), claim(tmp_path / "slurm.conf"):
            pass
        with pytest.raises(RefusedError, match="Another cluster test"), one_node_slurm():
            pass
        subprocess.run(["srun", "true"], env=env, check=True, timeout=60)


def test_it_listens_on_loopback_and_cleans_up_after_a_failure_in_mid_job(tmp_path):
    with pytest.raises(ZeroDivisionError), one_node_slurm() as env:
        folder = folder_of_own(CONF)
        subprocess.run(["sbatch", "--wrap=srun sleep 120"], env=env, cwd=tmp_path, check=True)
        assert wait_until(lambda: "sleep" in [p.name() for p in processes_of(folder)], seconds=30)
        processes = processes_of(folder)
        addresses = {end.laddr.ip for process in processes for end in process.net_connections()}
        assert addresses and all(ipaddress.ip_address(ip).is_loopback for ip in addresses)
        assert {"munged", "slurmctld", "slurmd"} <= {process.name() for process in processes}
        raise ZeroDivisionError
    assert wait_until(lambda: not any(map(is_alive, processes)), seconds=10)
    assert not CONF.exists() and not folder.exists()


def test_what_a_killed_run_left_is_removed_by_the_next():
    killed = (
        "import os; from tests.cluster.one_node_slurm import one_node_slurm\n"
        "with one_node_slurm(): os.kill(os.getpid(), 9)"
    )
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    assert subprocess.run([sys.executable, "-c", killed], env=env).returncode == -9
    folder = folder_of_own(CONF)
    left = processes_of(folder)
    with one_node_slurm():
        assert left and not any(map(is_alive, left))
        assert not folder.exists()
