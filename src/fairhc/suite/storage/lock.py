"""Keeping two runs out of one results folder."""

import warnings
from pathlib import Path
from typing import BinaryIO

from fairhc.errors import FairHCError, FairHCWarning
from fairhc.kernels.locking import lock_file

_held: list[BinaryIO] = []


def hold_results(folder: str) -> None:
    """Lock the folder until this process ends. A killed run leaves no lock to clear by hand."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        lock = lock_file(Path(folder, ".lock"))
    except TimeoutError:
        raise FairHCError(
            f"Another run is writing to {folder}. Wait for it, or set another `results_dir`."
        ) from None
    except OSError as error:
        raise FairHCError(
            f"{folder} cannot be written to ({error}). Set another `results_dir`."
        ) from None
    if lock is None:
        message = f"{folder} cannot be locked. Take care to start only one run in it."
        warnings.warn(message, FairHCWarning, stacklevel=2)
    else:
        _held.append(lock)
