"""Keeping two runs out of one results folder."""

import warnings
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from fairhc.errors import FairHCError, FairHCWarning

_held: list[BaseFileLock] = []


def hold_results(folder: str) -> None:
    """Lock the folder until this process ends. A killed run leaves no lock to clear by hand."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    lock = FileLock(Path(folder) / ".lock", timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise FairHCError(
            f"Another run is writing to {folder}. Wait for it, or set another `results_dir`."
        ) from None
    except NotImplementedError:
        message = f"{folder} cannot be locked. Take care to start only one run in it."
        warnings.warn(message, FairHCWarning, stacklevel=2)
    _held.append(lock)
