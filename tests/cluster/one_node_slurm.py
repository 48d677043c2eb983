"""A real Slurm of one node, on loopback, for as long as a test needs it.

Snakemake's plugin drops SLURM_CONF inside jobs, so slurm.conf has to be at its default location.
That file is the only thing written outside a private scratch folder.
"""

import fcntl
import ipaddress
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

CONF = Path("/etc/slurm/slurm.conf")
MARK = "# Written by fairhc's cluster test, which removes it again. Its files are in "
PREFIX = "fairhc-slurm-"
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "squeue", "sinfo", "scontrol", "srun")
DAEMONS = {"slurmctld", "slurmd", "slurmdbd", "slurmstepd", "sackd"}


class RefusedError(RuntimeError):
    """The machine is not one on which the test may start a Slurm."""


@contextmanager
def one_node_slurm():
    """Yield the environment in which Slurm's clients reach the cluster."""
    search_path = f"{os.environ['PATH']}:/usr/sbin"
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=search_path)]:
        raise RefusedError(
            f"{', '.join(missing)} not found. On a disposable Debian machine, run: "
            "apt-get install --no-install-recommends slurmctld slurmd slurm-client munge"
        )
    if os.geteuid():
        raise RefusedError(f"Only root can write {CONF}. Use a disposable machine.")
    with claim(CONF) as folder:
        env = {name: value for name, value in os.environ.items() if not is_slurm_setting(name)}
        env["PATH"] = search_path
        with CONF.open("a") as conf:
            conf.write(settings(folder))
        start_daemons(folder, env)
        yield env


@contextmanager
def claim(conf):
    """Create `conf` and a scratch folder; afterwards remove both, and stop what ran from them."""
    with ExitStack() as cleanup:
        directory = os.open(conf.parent, os.O_RDONLY)
        cleanup.callback(os.close, directory)
        try:
            fcntl.flock(directory, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RefusedError("Another cluster test is running on this machine.") from None
        if os.path.lexists(conf):
            release(conf, folder_of_own(conf))
        refuse_other_slurm()
        # Not pytest's tmp_path: a socket's path must be short, and munge wants it world-readable.
        folder = Path(tempfile.mkdtemp(prefix=PREFIX, dir="/tmp"))
        folder.chmod(0o755)
        with conf.open("x") as file:
            cleanup.callback(release, conf, folder)
            file.write(f"{MARK}{folder}\n")
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        cleanup.callback(signal.signal, signal.SIGTERM, previous)
        yield folder


def folder_of_own(conf):
    first_line = conf.read_text(errors="replace").partition("\n")[0] if conf.is_file() else ""
    folder = Path(first_line.removeprefix(MARK))
    if not (first_line.startswith(MARK) and folder.name.startswith(PREFIX)):
        raise RefusedError(f"{conf} is not this test's own. Use a disposable machine.")
    return folder


def refuse_other_slurm():
    if os.environ.get("SLURM_CONF", os.devnull) != os.devnull:
        raise RefusedError("SLURM_CONF names another Slurm. Use a disposable machine.")
    for variable in ("SLURM_CONF_SERVER", "SLURM_JOB_ID"):
        if variable in os.environ:
            raise RefusedError(f"{variable} shows another Slurm. Use a disposable machine.")
    for process in psutil.process_iter(["name", "status"]):
        if process.info["name"] in DAEMONS and process.info["status"] != psutil.STATUS_ZOMBIE:
            raise RefusedError(
                f"{process.info['name']} (process {process.pid}) is not this test's own. "
                "Use a disposable machine."
            )


def release(conf, folder):
    def all_stopped():
        running = processes_of(folder)
        for process in running:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        return not running

    if not wait_until(all_stopped, seconds=30):
        raise RuntimeError(f"Could not stop {processes_of(folder)}")
    shutil.rmtree(folder, ignore_errors=True)
    conf.unlink(missing_ok=True)


def processes_of(folder):
    """The live daemons of the cluster in `folder`, and its jobs. Nothing else is ever stopped."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            # Slurm's daemons work in the folder of their logs.
            if (process.name() in DAEMONS and Path(process.cwd()) == folder) or (
                process.name() == "munged"
                and f"--socket={folder}/munge.socket" in process.cmdline()
            ):
                found += [process, *process.children(recursive=True)]
    return found


def is_slurm_setting(variable):
    return variable.startswith(("SLURM_", "SBATCH_", "SRUN_", "SQUEUE_", "SINFO_"))


def settings(folder):
    host = socket.gethostname().partition(".")[0]
    # With the two InAddrAny settings, Slurm listens on the address of the host's name.
    address = socket.gethostbyname(socket.gethostname())
    if not ipaddress.ip_address(address).is_loopback:
        raise RefusedError(
            f"Slurm would listen on {address}. Map {host} to 127.0.0.1 in /etc/hosts."
        )
    with socket.create_server((address, 0)) as one, socket.create_server((address, 0)) as other:
        controller_port, node_port = one.getsockname()[1], other.getsockname()[1]
    memory_mb = psutil.virtual_memory().total // 2**20
    return f"""\
ClusterName=fairhc-test
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName={host} NodeAddr={address} CPUs={max(2, os.cpu_count())} RealMemory={memory_mb}
PartitionName=test Nodes={host} Default=YES MaxTime=INFINITE State=UP
"""


def start_daemons(folder, env):
    def start(*command):
        with (folder / f"{command[0]}.out").open("w") as log:
            subprocess.run(command, env=env, cwd=folder, stdout=log, stderr=log, timeout=30)

    def node_is_idle():
        sinfo = ["sinfo", "--noheader", "--format=%T"]
        return subprocess.run(sinfo, env=env, capture_output=True).stdout.strip() == b"idle"

    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "state").mkdir()
    (folder / "spool").mkdir()
    start(
        "munged",
        f"--socket={folder}/munge.socket",
        *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "log", "pid", "seed")),
    )
    start("slurmctld")
    start("slurmd")
    if not wait_until(node_is_idle, seconds=60):
        logs = [*folder.glob("*.out"), *folder.glob("*.log")]
        raise RuntimeError("Slurm did not start:\n" + "\n".join(log.read_text() for log in logs))


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True
