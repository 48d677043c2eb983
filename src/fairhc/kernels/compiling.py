"""Compiling kernels once, and keeping them on disk safely."""

import functools
import gc
import hashlib
import os
import platform
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, codegen
from numba.core.runtime import rtsys

from fairhc.kernels.imports import file_of, reachable, source_of
from fairhc.kernels.inlining import inline_in_kernels
from fairhc.kernels.locking import lock_file
from fairhc.kernels.resources import on_terminal

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so Numba's reference counting, which would dominate the many short
# calls, is off. There is no fastmath: sums keep their order on every processor.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_compiling = threading.Lock()
_loading_times: list[float] = []
# How long to wait for another job's compiling. That job may be stopped, or its node may be gone.
PATIENCE_SECONDS = 60.0


def step(function: Function) -> Function:
    """Compile a function that only kernels call."""
    inline_in_kernels(function, _OPTIONS)
    return function


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or load it from the cache, on its first call.

    Call it with the same types every time.
    """
    compiled: Any = None
    # Read now: by the first call, the files may have been edited.
    sources = _source_digest(function.__module__)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _compiling:
                if compiled is None:
                    with _loading():
                        compiled = _compile(function, tuple(map(numba.typeof, arguments)), sources)
        return compiled(*arguments)

    return cast(Function, call)


def loading_seconds() -> float:
    """The time that this process has spent compiling kernels, loading them or waiting for them."""
    return sum(_loading_times)


@contextmanager
def _loading() -> Iterator[None]:
    """Count the time, and pause the garbage collector, which Numba's many objects keep busy."""
    start, was_collecting = time.perf_counter(), gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()
        _loading_times.append(time.perf_counter() - start)


@functools.cache
def _source_digest(module: str) -> str | None:
    """A hash of the files that a module of fairhc can reach, or None for any other module.

    Numba notices a change in a function's own file, but not in the functions that it calls.
    """
    if (own_file := file_of(module)) is None:
        return None
    sources = [source_of(path) for path in sorted(reachable([own_file]))]
    return hashlib.sha256(b"\0".join([module.encode(), *sources])).hexdigest()


def _compile(function: Callable[..., Any], signature: tuple[Any, ...], sources: str | None) -> Any:
    base = cache_folder()
    if base is not None and sources is not None:
        folder = base / _entry_name(function, signature, sources)
        try:
            with _turn_to_compile(folder), _caching_in(folder):
                compiled = numba.njit(**_OPTIONS)(function)
                compiled._cache = _QuickCache(function)
                compiled.compile(signature)
                compiled.disable_compile()
                return compiled
        except numba.core.errors.NumbaError:
            raise
        except Exception:
            # A full disk or a damaged entry must cost only time; the next run rewrites it.
            with suppress(OSError):
                for path in folder.rglob("*.nb[ci]"):
                    path.unlink(missing_ok=True)
    return numba.njit(signature, **_OPTIONS)(function)


def _entry_name(function: Callable[..., Any], signature: tuple[Any, ...], sources: str) -> str:
    """A name for all that decides the machine code, and not for where the library lies.

    Jobs that write to one entry at once then write the same thing, so no lock is needed for that.
    """
    settings = numba.config
    parts = (
        (function.__qualname__, sources, [_layout(kind) for kind in signature]),
        (numba.__version__, sys.implementation.cache_tag, platform.machine()),
        (codegen.ll.get_host_cpu_name(), codegen.get_host_cpu_features()),
        (settings.CPU_NAME, settings.CPU_FEATURES, settings.BOUNDSCHECK, int(settings.OPT)),
    )
    return f"{function.__name__}-{hashlib.sha256(repr(parts).encode()).hexdigest()[:16]}"


def _layout(kind: Any) -> Any:
    """A type with its fields in order: a named tuple may come from a file out of reach."""
    members = kind.types if isinstance(kind, numba.types.BaseTuple) else ()
    return str(kind), getattr(kind, "fields", None), [_layout(member) for member in members]


@contextmanager
def _turn_to_compile(folder: Path) -> Iterator[None]:
    """Let one job compile while the others wait. Without the lock, each compiles for itself."""
    with ExitStack() as stack:
        if not any(folder.rglob("*.nbc")):
            _announce_compiling()
            folder.mkdir(parents=True, exist_ok=True)
            with suppress(OSError):
                if lock := lock_file(folder / "lock", PATIENCE_SECONDS):
                    stack.enter_context(lock)
        yield


class EntryLocator(caching.UserProvidedCacheLocator):
    """Leaves the source's path and date out of an entry, so that copies of the library share it."""

    def get_cache_path(self) -> str:
        return str(Path(self._cache_path).parent)

    def get_source_stamp(self) -> None:
        return None


class _QuickCache(caching.FunctionCache):
    """Loads without first importing all that Numba could compile, which takes half a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return self._load_overload(signature, context)


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    wanted = {"CACHE_DIR": str(folder), "CACHE_LOCATOR_CLASSES": f"{__name__}.EntryLocator"}
    # Older releases of Numba ignore the locator, and compile once for each copy.
    before = {name: getattr(numba.config, name, "") for name in wanted}
    vars(numba.config).update(wanted)
    try:
        yield
    finally:
        vars(numba.config).update(before)


@functools.cache
def _announce_compiling() -> None:
    if on_terminal():
        print("fairhc is compiling the kernels that this needs, once.", file=sys.stderr)


@functools.cache
def cache_folder() -> Path | None:
    """The first place that can be written to, or None."""
    for find_folder in (_chosen_cache, _home_cache, _temporary_cache):
        with suppress(OSError, RuntimeError, KeyError, AttributeError):
            folder = find_folder()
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
