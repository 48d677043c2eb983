"""The threads, memory and time that a job asks a scheduler for.

The figures are generous upper estimates. Each retry doubles them.
"""

import math

from fairhc.experiment.planning.batches import Batch
from fairhc.methods.table import TABLE

# Below this many points, jobs side by side use the cores better than threads do.
THREADED_FROM = 4096

# For the steps that run kernels: seconds per replicate for each million pairs on one thread.
_SECONDS_PER_MILLION_PAIRS = {
    **{name: each.seconds_per_million_pairs for name, each in TABLE.items() if each.compiled},
    "custom": 0.5,
    "measure": 0.5,
}
_SECONDS_PER_POINT = 2e-4
_COMPILE_SECONDS = 240


def threads_for(step: str, batch: Batch, limit: int) -> int:
    return limit if step in _SECONDS_PER_MILLION_PAIRS and batch.sample.n >= THREADED_FROM else 1


def memory_mb(step: str, batch: Batch, attempt: int) -> int:
    """Megabytes.

    >>> small, large = Batch.parse("bank/n256/r0-9"), Batch.parse("bank/n45211/r0-0")
    >>> memory_mb("repair", small, 1), memory_mb("repair", large, 1), memory_mb("repair", large, 2)
    (900, 2400, 4800)
    """
    n = batch.sample.n
    bytes_per_point = 2000 + 20 * batch.sample.draws
    needed = 300 + n * len(batch.replicates) * bytes_per_point / 1e6
    if step == "custom":
        needed += 500 + 16 * n**2 / 1e6
    elif step in _SECONDS_PER_MILLION_PAIRS:
        needed += 500 + min(8 * n**2 / 1e6, 1500)
    return _raised(100 * math.ceil(needed / 100), attempt)


def runtime_minutes(step: str, batch: Batch, attempt: int) -> int:
    n = batch.sample.n
    seconds = len(batch.replicates) * n * _SECONDS_PER_POINT
    if step in _SECONDS_PER_MILLION_PAIRS:
        per_replicate = _SECONDS_PER_MILLION_PAIRS[step] * n**2 / 2e6 + 10 * n * _SECONDS_PER_POINT
        seconds += _COMPILE_SECONDS + len(batch.replicates) * per_replicate
    return _raised(math.ceil((30 + seconds) / 60), attempt)


def table_memory_mb(trees: int, attempt: int) -> int:
    """For the steps that hold a row for every tree of the run."""
    return _raised(1000 + trees // 100, attempt)


def table_runtime_minutes(trees: int, attempt: int) -> int:
    return _raised(3 + trees // 50_000, attempt)


def _raised(amount: int, attempt: int) -> int:
    return amount * 2 ** (attempt - 1)
