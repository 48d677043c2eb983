"""Writes that either happen whole or leave the old files as they were."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

# Ctrl-C, the polite request of `kill` or a job scheduler, and a terminal that closes.
_STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block ends without an error.

    The scratch file keeps the suffix, since many writers choose their format by it.
    """
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.stem}.{os.urandom(6).hex()}.partial{target.suffix}")
    try:
        yield scratch
        _copy_permissions(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically, with the line ends that it has."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def replace_together(folder: Path, contents: Mapping[str, bytes], stale: Iterable[str]) -> None:
    """Write the files of `contents` in `folder` and remove the `stale` ones, or change nothing.

    Every old file leaves before any new one arrives, so not even a process that is killed leaves
    old and new side by side. The first of `contents` is the last to leave and the first to arrive.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fairhc-new-", dir=folder) as scratch:
        for name, content in contents.items():
            Path(scratch, name).write_bytes(content)
            _copy_permissions(folder / name, Path(scratch, name))
        with _stops_postponed():
            _swap(folder, Path(scratch), list(contents), list(stale))


def _swap(folder: Path, scratch: Path, names: list[str], stale: list[str]) -> None:
    """Move the old files out and the new ones in, and undo it all if a step fails."""
    kept = Path(tempfile.mkdtemp(prefix=".fairhc-old-", dir=folder))
    try:
        for name in [*stale, *reversed(names)]:
            if (folder / name).exists():
                (folder / name).replace(kept / name)
        for name in names:
            (scratch / name).replace(folder / name)
    except BaseException:
        for name in names:
            has_arrived = not (scratch / name).exists()
            if has_arrived:
                (folder / name).unlink()
        for old in list(kept.iterdir()):
            old.replace(folder / old.name)
        kept.rmdir()
        raise
    shutil.rmtree(kept)


def _copy_permissions(old: Path, new: Path) -> None:
    """A file that was closed to other people stays so when it is replaced."""
    if not old.exists():
        return
    if old.stat().st_gid != new.stat().st_gid:
        with suppress(PermissionError):  # Only a member of a group can give it a file.
            shutil.chown(new, group=old.stat().st_gid)
    shutil.copymode(old, new)


@contextmanager
def _stops_postponed() -> Iterator[None]:
    """Let the block finish before a request to stop takes effect."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Python interrupts the main thread alone, and only that one may set handlers.
        return
    received: list[int] = []
    handlers = {
        each: signal.signal(each, lambda number, _: received.append(number))
        for each in _STOP_SIGNALS
    }
    try:
        yield
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)
        for number in received:
            signal.raise_signal(number)
