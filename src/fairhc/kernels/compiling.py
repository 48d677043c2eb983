"""Compiling kernels once, and keeping them on disk safely."""

import functools
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

from fairhc.kernels.resources import on_terminal

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so Numba's reference counting, which would dominate the many short
# calls, is off. There is no fastmath: sums keep their order on every processor.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_compiling = threading.Lock()


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(
        Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or load it from the cache, on its first call.

    Call it with the same types every time.
    """
    compiled: Any = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _compiling:
                if compiled is None:
                    compiled = _compile(function, tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    folder = cache_folder()
    if folder is None:
        return numba.njit(signature, **_OPTIONS)(function)
    with ExitStack() as stack:
        # One job compiles while the others wait. Some network file systems cannot lock;
        # there each job compiles for itself, and Numba's writes are still atomic.
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(folder / f"{function.__name__}.lock"))
        entries = f"*/*.{function.__name__}-*"
        if not any(folder.glob(entries)):
            _announce_compiling()
        stack.callback(setattr, numba.config, "CACHE_DIR", numba.config.CACHE_DIR)
        numba.config.CACHE_DIR = str(folder)
        try:
            return numba.njit(signature, cache=True, **_OPTIONS)(function)
        except numba.core.errors.NumbaError:
            raise
        except Exception:
            # A full disk or a damaged entry must cost only time; the next run rewrites it.
            for entry in folder.glob(entries):
                with suppress(OSError):
                    entry.unlink()
            return numba.njit(signature, **_OPTIONS)(function)


@functools.cache
def _announce_compiling() -> None:
    if on_terminal():
        print("fairhc is compiling its kernels, once; it may take half a minute.", file=sys.stderr)


@functools.cache
def cache_folder() -> Path | None:
    """The first place that can be written to, or None.

    Its name holds a hash of all kernel sources, because Numba notices a change in a
    function's own file but not in the functions that it calls.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    for find_base in (_chosen_cache, _home_cache, _temporary_cache):
        with suppress(OSError, RuntimeError, KeyError, AttributeError):
            folder = find_base() / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _chosen_cache() -> Path:
    return Path(os.environ["NUMBA_CACHE_DIR"], "fairhc").absolute()


def _home_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "fairhc", "kernels")


def _temporary_cache() -> Path:
    base = Path(tempfile.gettempdir(), f"fairhc-kernels-{os.getuid()}")
    base.mkdir(mode=0o700, exist_ok=True)
    # Cached kernels are code, so another user must not have been able to put them there.
    status = base.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(base)
    return base
