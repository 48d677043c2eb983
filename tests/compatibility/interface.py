"""What programs can be written against, as plain data: signatures, flags and config keys."""

import argparse
import inspect
import pkgutil

import fairhc
from fairhc.cli import build_parser

# The docs name these by their module.
DOCUMENTED = [
    "fairhc.io.table.read_dataset",
    "fairhc.io.table.Dataset",
    "fairhc.io.datasets.load_dataset",
    "fairhc.io.datasets.CanonicalTable",
    "fairhc.io.datasets.loading.DatasetUnavailableError",
]


def public_names():
    return [*(f"fairhc.{name}" for name in fairhc.__all__), *DOCUMENTED]


def describe(name):
    value = pkgutil.resolve_name(name)
    if not inspect.isclass(value):
        return {"parameters": parameters_of(value)}
    if issubclass(value, BaseException):
        return {"bases": [base.__name__ for base in value.__mro__[1:]]}
    own = [key for base in value.__mro__ if "fairhc" in base.__module__ for key in vars(base)]
    members = {key: getattr(value, key) for key in own if not key.startswith(("_", "set_"))}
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
