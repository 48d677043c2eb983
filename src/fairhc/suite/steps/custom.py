"""Calling a config's own method, here or in a process of its own, and checking what it returns."""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from multiprocessing import Pipe
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.structure.arrays import Floats, Ints
from fairhc.structure.hierarchy import Hierarchy
from fairhc.suite.steps import guest
from fairhc.suite.storage.interpreters import find_python

# Starting Python and importing the method's file get this many seconds on top of its timeout.
_LOADING_SECONDS = 30


def plain_method(function: str, options: dict[str, Any]) -> nullcontext[Callable[..., Hierarchy]]:
    """It runs in the job's own process, and an error in it stops the run."""
    call = guest.load_function(function)

    def build(tree: Hierarchy, X: Floats, colors: Any, **settings: Any) -> Hierarchy:
        result = call({"tree": tree, "X": X.copy(), "colors": colors, **settings}, options)
        if not isinstance(result, Hierarchy):
            raise FairHCError(
                f"{function} returned {type(result).__name__}, not a fairhc.Hierarchy. Wrap a "
                "parent array in Hierarchy(...), or a SciPy matrix in Hierarchy.from_linkage(...)."
                " For a method that returns labels, set `flat: true`."
            )
        return _over_all_points(result, len(X), f"{function} ")

    return nullcontext(build)


@contextmanager
def isolated_method(options: dict[str, Any], flat: bool = False, **entry: Any) -> Iterator[Any]:
    def call(arrays: dict[str, Any], **scalars: Any) -> Any:
        # As lists, which any version of NumPy can take.
        request = {"arrays": {key: array.tolist() for key, array in arrays.items()}}
        request |= {"scalars": scalars, "options": options}
        return method.call({**request, "has_fairhc": "python" not in entry})

    def build(tree: Hierarchy, X: Floats, colors: Any, **settings: Any) -> Hierarchy:
        values = np.array(call({"tree": tree.parents, "X": X, "colors": colors}, **settings))
        try:
            result = Hierarchy.from_linkage(values) if values.ndim == 2 else Hierarchy(values)
        except (FairHCError, TypeError, ValueError) as error:
            raise FairHCError(f"returned no tree: {error}") from None
        return _over_all_points(result, len(X))

    def label(X: Floats, colors: Any, k: int, **settings: Any) -> Ints:
        values = call({"X": X, "colors": colors}, k=k, **settings)
        if len(shape := np.shape(values)) > 1:
            raise FairHCError(f"returned an array of shape {shape}, not a label for each row")
        if len(values) != len(X):
            raise FairHCError(f"returned {len(values)} labels for {len(X)} rows")
        if any(each is None or each != each for each in values):
            raise FairHCError("returned labels that are missing, or not numbers or text")
        names, labels = np.unique(values, return_inverse=True)
        if len(names) > k:
            raise FairHCError(f"returned {len(names)} different labels for {k} clusters")
        return labels

    with IsolatedMethod(**entry) as method:
        yield label if flat else build


def _over_all_points(tree: Hierarchy, n: int, who: str = "") -> Hierarchy:
    if tree.n_leaves != n:
        problem = f"returned a tree of {tree.n_leaves} leaves for {n} points"
        raise FairHCError(f"{who}{problem}. Leaf i must be row i of X.")
    return tree


class IsolatedMethod(ExitStack):
    """A user's method in a process of its own, so that whatever it does is only a result.

    One process serves call after call, as imports can take longer than the work. It is replaced
    after a crash or a time-out, and its process group ends with it or this job.
    """

    def __init__(self, function: str, python: str = sys.executable, timeout: float = 0) -> None:
        super().__init__()
        self._command = [find_python(python) or python, "-u", guest.__file__, function]
        self._timeout = timeout
        self._start()

    def call(self, request: dict[str, Any]) -> Any:
        """The result, as nested lists. A failure raises its reason."""
        if self._loading_failure:
            raise FairHCError(f"could not be loaded: {self._loading_failure}")
        reply = self._reply_to(request, self._timeout)
        if reply.get("is_lost"):
            self.close()
            self._start()
        if "problem" in reply:
            raise FairHCError(reply["problem"])
        return reply["result"]

    def _start(self) -> None:
        # It kills its process group once its input closes: also if this job is killed outright.
        guard = ["/bin/sh", "-c", "read line; kill -s KILL 0"]
        leader = self.enter_context(subprocess.Popen(guard, stdin=subprocess.PIPE, process_group=0))
        self._connection, theirs = map(self.enter_context, Pipe())
        try:
            self._process = subprocess.Popen(
                [*self._command, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=sys.stdout,
                stderr=subprocess.STDOUT,
                pass_fds=[theirs.fileno()],
                process_group=leader.pid,
            )
        except OSError as error:
            self._loading_failure: str | None = str(error)
            return
        theirs.close()
        self.callback(self._process.wait)
        self.callback(self._process.kill)
        reply = self._reply_to(None, self._timeout and self._timeout + _LOADING_SECONDS)
        self._loading_failure = reply.get("problem")

    def _reply_to(self, request: Any, seconds: float) -> dict[str, Any]:
        with suppress(OSError):
            self._connection.send(request)
        started = time.monotonic()
        while not seconds or time.monotonic() - started < seconds:
            with suppress(EOFError, OSError):
                if self._connection.poll(0.05):
                    return json.loads(self._connection.recv_bytes())
            # The connection's end would not tell of a crash: the method's children may hold it.
            if (status := self._process.poll()) is not None:
                problem = f"exited with status {status}"
                if status < 0:
                    problem = f"crashed with signal {-status} ({signal.strsignal(-status)})"
                return {"problem": problem, "is_lost": True}
        return {"problem": f"timed out after {seconds:g} s", "is_lost": True}
