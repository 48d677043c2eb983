"""A lock on a file that the operating system frees when its holder dies. Loads no Numba."""

from pathlib import Path

from filelock import BaseFileLock, FileLock


def lock_file(path: Path) -> BaseFileLock | None:
    """Take the lock, or return None if the file system has no locks.

    The lock lasts until it is released, is no longer referred to, or its process ends. Raises
    TimeoutError if another process holds it, and OSError if the file cannot be written to.
    """
    # Opening the file first tells a folder that is read-only from a mount that cannot lock.
    path.open("ab").close()
    # filelock's fallback is a marker file, which would outlive a job killed on another host.
    lock = FileLock(path, thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire(blocking=False)
    except TimeoutError:
        raise
    except OSError:
        # Mounts without locks answer ENOSYS, ENOLCK, EOPNOTSUPP or a code of their own.
        return None
    return lock
