"""The calls and flags that the user docs name, as plain data.

`python -m tests.compatibility.interface` stores them in interface.json.
"""

import argparse
import inspect
import json
import pkgutil
import re
from pathlib import Path

import fairhc
from fairhc.cli import build_parser

ROOT = Path(__file__).parents[2]
SNAPSHOT = Path(__file__).with_name("interface.json")


def user_docs():
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    return "\n".join(page.read_text("utf-8") for page in pages if page.name != "contributing.md")


def named_calls():
    """Those of the top level that the docs mention, and what they import or name by its module."""
    text = user_docs()
    words = set(re.findall(r"\w+", text))
    names = {f"fairhc.{name}" for name in fairhc.__all__ if name in words}
    names.update(re.findall(r"\bfairhc(?:\.\w+){2,}", text))
    for module, imported in re.findall(r"from (fairhc[\w.]*) import (.+)", text):
        names.update(f"{module}.{name}" for name in imported.split(", "))
    return sorted(name for name in names if callable(pkgutil.resolve_name(name)))


def interface():
    """An entry for each call, and for each command."""
    calls = {name: describe(name) for name in named_calls()}
    return json.loads(json.dumps(calls | {f"fairhc {name}": own for name, own in flags().items()}))


def describe(name):
    value = pkgutil.resolve_name(name)
    if not inspect.isclass(value):
        return {"parameters": parameters_of(value)}
    if issubclass(value, BaseException):
        return {"bases": [base.__name__ for base in value.__mro__[1:]]}
    named = set(re.findall(r"[.`]([a-z]\w*)", user_docs()))
    own = [key for base in value.__mro__ if "fairhc" in base.__module__ for key in vars(base)]
    members = {
        key: getattr(value, key) for key in own if key in named and not key.startswith("set_")
    }
    return {
        "parameters": parameters_of(value),
        "members": {
            key: parameters_of(member) if inspect.isfunction(member) else None
            for key, member in members.items()
        },
        "tuple": getattr(value, "_fields", None) and list(value._fields),
    }


def parameters_of(function):
    """As they would be written, without annotations: `["tree", "c=4", "*", "log=None"]`."""
    written = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        written.append(str(parameter.replace(annotation=parameter.empty)))
    return written


def flags():
    """For each command, what each of its arguments takes."""
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        command: {
            flag: {
                "required": action.required,
                "values": action.nargs,
                "default": str(action.default),
                "choices": action.choices and list(action.choices),
            }
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for command, parser in commands.choices.items()
    }


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in interface().items()]
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
