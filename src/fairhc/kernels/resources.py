"""Threads for long work, and its progress bar. Loads no Numba."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from fairhc.errors import FairHCError

Task = TypeVar("Task")
Result = TypeVar("Result")

_chosen_threads: int | None = None


def set_threads(count: int | None) -> None:
    """Set how many threads fairhc uses from now on. No result depends on the number.

    Parameters
    ----------
    count : int or None
        At least 1. None restores the default: the environment variable FAIRHC_THREADS, or else
        the cores that this process may use, up to OMP_NUM_THREADS and NUMBA_NUM_THREADS.

    Raises
    ------
    FairHCError
        If `count` is not a whole number of at least 1.

    Examples
    --------
    >>> set_threads(1)
    >>> thread_count()
    1
    >>> set_threads(None)
    """
    global _chosen_threads
    _chosen_threads = None if count is None else _checked_threads(str(count), "The thread count")


def thread_count() -> int:
    """The number of threads to use, as `set_threads` describes it."""
    if _chosen_threads is not None:
        return _chosen_threads
    if setting := os.environ.get("FAIRHC_THREADS"):
        return _checked_threads(setting, "FAIRHC_THREADS")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = cores or 1
    # joblib tells each of its workers its share of the cores through these variables.
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        limit = os.environ.get(name, "")
        if limit.isdecimal() and int(limit) > 0:
            count = min(count, int(limit))
    return count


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
    """Whether someone is likely to be watching standard error."""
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
