"""Threads, progress and memory: what long work needs from the machine. Loads no Numba."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from fairhc.errors import FairHCError, TooLargeError

Task = TypeVar("Task")
Result = TypeVar("Result")

_chosen_threads: int | None = None
# Below this, asking the system how much is free costs more than it protects.
_ALWAYS_FITS = 64 * 2**20


def set_threads(count: int | None) -> None:
    """Use `count` threads from now on; None means FAIRHC_THREADS, or else every core.

    No result depends on the number.
    """
    global _chosen_threads
    _chosen_threads = None if count is None else _checked_threads(str(count), "The thread count")


def thread_count() -> int:
    if _chosen_threads is not None:
        return _chosen_threads
    if setting := os.environ.get("FAIRHC_THREADS"):
        return _checked_threads(setting, "FAIRHC_THREADS")
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _checked_threads(text: str, name: str) -> int:
    if not text.strip().isdecimal() or int(text) < 1:
        raise FairHCError(f"{name} must be a whole number of at least 1, not {text!r}.")
    return int(text)


class Workers:
    """Threads for kernels, which release the interpreter's lock, and a progress bar.

    Tasks are short, so Ctrl-C takes effect between them. The bar shows on a terminal, once
    the work has lasted a second.
    """

    def __init__(self, pool: ThreadPoolExecutor | None, advance: Callable[[float], object]) -> None:
        self._pool = pool
        self._owner = threading.get_ident()
        self.advance = advance
        self.stopped = False

    def check_stopped(self) -> None:
        """Long tasks call this now and then, since only the main thread sees Ctrl-C."""
        if self.stopped:
            raise KeyboardInterrupt

    def map(
        self, work: Callable[[Task], Result], tasks: Iterable[Task], progress: float = 0.0
    ) -> list[Result]:
        """Results in the order of `tasks`, which together advance the bar by `progress`."""
        tasks = list(tasks)
        if threading.get_ident() != self._owner:
            # A task that waited for other tasks could leave no thread to run them.
            self.check_stopped()
            return [work(task) for task in tasks]
        run = map if self._pool is None or len(tasks) < 2 else self._pool.map
        results = []
        for result in run(work, tasks):
            results.append(result)
            self.advance(progress / len(tasks))
        return results


@contextmanager
def workers(title: str) -> Iterator[Workers]:
    """Workers whose bar is full at a progress of 1."""
    threads = thread_count()
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    with _progress_bar(title) as advance:
        team = Workers(pool, advance)
        try:
            yield team
        finally:
            team.stopped = True
            if pool is not None:
                pool.shutdown(cancel_futures=True)


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def _progress_bar(title: str) -> Iterator[Callable[[float], object]]:
    if not on_terminal():
        yield lambda step: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% {bar} {elapsed}"
    with tqdm(desc=title, total=1.0, delay=1, leave=False, miniters=0, bar_format=layout) as bar:
        yield lambda step: bar.update(min(step, 1 - bar.n))


def require_memory(needed: float, job: str, ways_out: str) -> None:
    """Refuse a job of `needed` bytes now, rather than be killed in the middle of it."""
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise TooLargeError(
            f"{job} needs about {needed / 1e9:,.2f} GB of memory, but {available / 1e9:,.2f} GB "
            f"is available. {ways_out}"
        )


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
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    files = {"": "memory.max", "memory": "memory.limit_in_bytes"}
    for _, controller, group in (line.split(":", 2) for line in lines):
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents) if controller in files else ():
            with suppress(OSError, ValueError):
                yield int(Path("/sys/fs/cgroup", controller, folder, files[controller]).read_text())
