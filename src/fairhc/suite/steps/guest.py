"""Calls a user's function, also as a script in a process of its own: see `custom`.

The script may run in another Python, so it imports only NumPy and keeps to Python 3.8.
"""

from __future__ import annotations

import faulthandler
import inspect
import json
import random
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np


def load_function(function: str) -> Callable[..., Any]:
    """From "file.py:name". Of the arguments that are offered, it gets those that it names."""
    file, name = function.rsplit(":", 1)
    sys.path.insert(0, str(Path(file).resolve().parent))
    # Listed as a module, or `multiprocessing` could not pickle its functions.
    module = ModuleType(Path(file).stem)
    module.__file__ = file
    sys.modules.setdefault(module.__name__, module)
    exec(compile(Path(file).read_bytes(), file, "exec", dont_inherit=True), vars(module))
    method = getattr(module, name)
    wanted = inspect.signature(method).parameters

    def call(offered: dict[str, Any], options: dict[str, Any]) -> Any:
        return method(**{**{key: offered[key] for key in offered if key in wanted}, **options})

    return call


def serve(function: str, connection: Connection) -> None:
    """Answer each request in JSON. The first is empty, and only has the function loaded."""
    faulthandler.enable()
    while True:
        request = connection.recv()
        try:
            if request is None:
                call, reply = load_function(function), {}
            else:
                reply = _answer(call, **request)
        except BaseException as error:
            traceback.print_exc()
            reply = {"problem": f"raised {type(error).__name__}: {error}"}
        connection.send_bytes(json.dumps(reply, default=str).encode())


def _answer(call: Any, arrays: Any, scalars: Any, options: Any, has_fairhc: bool) -> Any:
    offered = {**{key: np.array(values) for key, values in arrays.items()}, **scalars}
    if has_fairhc and "tree" in offered:
        offered["tree"] = import_module("fairhc").Hierarchy(offered["tree"])
    # Code that draws from the global generators must not depend on the calls before it.
    random.seed(offered["seed"])
    np.random.seed(offered["seed"])  # noqa: NPY002
    result = call(offered, options)
    values = np.asarray(getattr(result, "parents", result))
    if not values.ndim:
        return {"problem": f"returned {type(result).__name__}, not an array"}
    if values.dtype == object:
        # It may hold anything, even more arrays. What is no number or text counts as missing.
        return {"result": [each if np.isscalar(each) else None for each in values.tolist()]}
    return {"result": values.tolist()}


if __name__ == "__main__":
    # The folder of this file must not hide a user's module.
    sys.path[:] = [folder for folder in sys.path if Path(folder) != Path(__file__).resolve().parent]
    serve(sys.argv[1], Connection(int(sys.argv[2])))
