"""Keeping two runs out of one results folder."""

import warnings
from pathlib import Path
from typing import BinaryIO

from fairhc.errors import FairHCError, FairHCWarning
from fairhc.kernels.locking import lock_file

_held: dict[Path, BinaryIO] = {}


def hold_results(folder: str) -> None:
    """Lock the folder until this process ends. A killed run leaves no lock to clear by hand."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    path = Path(folder).resolve() / ".lock"
    try:
        lock = lock_file(path)
    except TimeoutError:
        raise FairHCError(
            f"Another run is writing to {folder}. Wait for it, or set another `results_dir`."
        ) from None
    except OSError as error:
        raise FairHCError(
            f"{folder} cannot be written to ({error}). Set another `results_dir`."
        ) from None
    if lock is None:
        message = (
            f"{folder} is on a file system without locks. Take care to start only one run in it."
        )
        warnings.warn(message, FairHCWarning, stacklevel=2)
    else:
        _held[path] = lock
