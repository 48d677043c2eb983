"""Compiling `fair_ward`'s largest kernel in a second process, while the first run gets ready."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from fairhc.kernels.resources import thread_count

_COMPILE = "from fairhc.algorithms.fair_ward.splitting import load_kernel; load_kernel()"


@contextmanager
def head_start() -> Iterator[None]:
    """The command finds the kernel in the cache, or waits for it, or else compiles it itself."""
    from fairhc.kernels.compiling import cache_folder

    folder = cache_folder()
    with ExitStack() as stack:
        if folder and thread_count() > 1 and not any(folder.glob("split_runs-*/**/*.nbc")):
            quiet = subprocess.DEVNULL
            with suppress(OSError):
                command = [sys.executable, "-P", "-c", _COMPILE]
                child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                stack.enter_context(child)
                stack.callback(child.kill)
        yield
