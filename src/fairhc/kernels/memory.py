"""Refusing work that cannot fit in memory. Loads no Numba."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fairhc.errors import Message, TooLargeError

# Below this, asking the system how much is free costs more than it protects.
_ALWAYS_FITS = 64 * 2**20
_SAMPLE = "Use a sample of the rows, or a machine or job with more memory."
# By controller, the file with a control group's limit. Version 2 has one controller, with no name.
_LIMIT_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}


def require_memory(needed: float, job: str, ways_out: str = _SAMPLE) -> None:
    """Refuse a job of `needed` bytes now, rather than be killed in the middle of it."""
    if needed <= _ALWAYS_FITS:
        return
    available = available_memory()
    if needed > available:
        amounts = f"{needed / 1e9:,.2f} GB of memory, but {available / 1e9:,.2f} GB is available."
        raise TooLargeError(Message.joined(" ", [job, "needs about", amounts, ways_out]))


def available_memory() -> int:
    """Free bytes, within the limits of a container, a batch job or `ulimit -v`."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    room += [limit - used.rss for limit in _cgroup_limits()]
    if hasattr(process, "rlimit"):
        limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if limit != psutil.RLIM_INFINITY:
            room.append(limit - used.vms)
    return max(0, min(room))


def _cgroup_limits() -> Iterator[int]:
    """The memory limits of this process's control group on Linux, and of the groups above it."""
    lines = []
    with suppress(OSError):
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    for line in lines:
        _, controller, group = line.split(":", 2)
        if controller not in _LIMIT_FILES:
            continue
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            limit_file = Path("/sys/fs/cgroup", controller, folder, _LIMIT_FILES[controller])
            # A group without a limit has no such file, or one that says "max".
            with suppress(OSError, ValueError):
                yield int(limit_file.read_text())
