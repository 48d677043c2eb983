"""The threads, memory and time that a job asks a scheduler for.

The figures are generous upper estimates. Each retry doubles them.
"""

import math
from dataclasses import replace
from typing import Any

from fairhc.methods.declaration import Method
from fairhc.methods.table import TABLE
from fairhc.suite.planning.batches import Batch

# Below this many points, jobs side by side use the cores better than threads do.
THREADED_FROM = 4096

_SECONDS_PER_POINT = 2e-4
_FLAT_SECONDS_PER_POINT = 5e-3
_COMPILE_SECONDS = 240


def _work(step: str, batch: Batch) -> Method:
    """What a step needs beyond a light pass over its points, declared as for a method."""
    if method := TABLE.get(step):
        return replace(method, compiled=method.compiled or method.flat)
    seconds = 0.5 if step == "custom" or (step == "measure" and not batch.sample.pairs) else 0
    needs: Any = {"seconds_per_million_pairs": seconds, "bytes_per_pair": 32 * (step == "custom")}
    return Method(step, (), step, "", compiled=step in ("custom", "kmeans", "measure"), **needs)


def threads_for(step: str, batch: Batch, limit: int) -> int:
    return limit if _work(step, batch).compiled and batch.sample.n >= THREADED_FROM else 1


def memory_mb(step: str, batch: Batch, attempt: int) -> int:
    """Megabytes.

    >>> small, large = Batch.parse("bank/n256/r0-9"), Batch.parse("bank/n45211/r0-0")
    >>> memory_mb("repair", small, 1), memory_mb("repair", large, 1), memory_mb("repair", large, 2)
    (900, 2400, 4800)
    """
    n, work = batch.sample.n, _work(step, batch)
    bytes_per_point = 2000 + 20 * batch.sample.draws
    needed = 300 + (n * len(batch.replicates) * bytes_per_point + 300 * batch.sample.pairs) / 1e6
    if work.bytes_per_pair or work.compiled:
        needed += 500 + (work.bytes_per_pair * n**2 / 2e6 or min(8 * n**2 / 1e6, 1500))
    return _raised(100 * math.ceil(needed / 100), attempt)


def runtime_minutes(step: str, batch: Batch, attempt: int) -> int:
    n, work = batch.sample.n, _work(step, batch)
    per_replicate = n * _SECONDS_PER_POINT * (11 if work.compiled else 1)
    per_replicate += work.seconds_per_million_pairs * n**2 / 2e6
    seconds = 30 + work.compiled * _COMPILE_SECONDS + len(batch.replicates) * per_replicate
    return _raised(math.ceil(seconds / 60), attempt)


def method_minutes(batch: Batch, calls: int, timeout: float | None, attempt: int) -> int:
    """For a custom or a flat method, called so many times on each replicate."""
    each = timeout + 30 if timeout else 1 + batch.sample.n * _FLAT_SECONDS_PER_POINT
    calling = math.ceil(calls * len(batch.replicates) * each / 60)
    return runtime_minutes("custom", batch, attempt) + _raised(calling, attempt)


def table_memory_mb(trees: int, attempt: int) -> int:
    """For the steps that hold a row for every tree of the run."""
    return _raised(1000 + trees // 100, attempt)


def table_runtime_minutes(trees: int, attempt: int) -> int:
    return _raised(3 + trees // 50_000, attempt)


def _raised(amount: int, attempt: int) -> int:
    return amount * 2 ** (attempt - 1)
