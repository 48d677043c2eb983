"""Runs one step in a process of its own: `python -m fairhc.suite.jobs.runner CALL LOG`.

CALL is JSON, with `step` ("module:function") and its keyword `arguments`. All output goes to
LOG. A failure is also told on standard error, in one message.
"""

import gc
import json
import pkgutil
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from fairhc.errors import FairHCError


def main(call: str, log: str) -> int:
    request = json.loads(call)
    with Path(log).open("w", encoding="utf-8", buffering=1) as stream:
        try:
            with redirect_stdout(stream), redirect_stderr(stream):
                pkgutil.resolve_name(request["step"])(**request["arguments"])
        except Exception as error:
            print(f"Error: {_explain(error)}\nLog: {log}", file=sys.stderr)
            traceback.print_exc(file=stream)
            return 1
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, FairHCError):
        return str(error)
    if isinstance(error, OSError):
        return (
            f"a file could not be read or written ({error}). Check the free space and the "
            "permissions of the results folder, then run again; finished jobs are kept."
        )
    return f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    # Most of a short job goes to imports, whose many objects all stay in use. Collecting seldom,
    # and not on the way out, saves about a fifth of it.
    gc.set_threshold(200_000)
    status = main(*sys.argv[1:])
    gc.freeze()
    sys.exit(status)
