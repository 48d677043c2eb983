"""Checking a config against its JSON schema, with messages that name the key and the cure."""

import copy
import datetime
import difflib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from fairhc.methods.declaration import Setting
from fairhc.suite.planning.methods import Methods

Schema = Mapping[str, Any]

# YAML 1.1 takes a number with an exponent for text, unless it has both a point and a sign.
_WITH_EXPONENT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")


def with_methods(schema: Any, methods: Methods) -> Any:
    """The schema with the keys that the run's table of methods declares.

    An object marked `settingsOf: NAME` gains that method's settings, and one marked
    `methodsAsKeys` an object of settings for each method that a study may name. A guest also
    takes any option, whose values `methodsAsKeys` describes.
    """
    if isinstance(schema, list):
        return [with_methods(item, methods) for item in schema]
    if not isinstance(schema, Mapping):
        return schema
    filled = {key: with_methods(value, methods) for key, value in schema.items()}
    if name := filled.pop("settingsOf", None):
        filled["properties"] |= _settings(methods[name].options)
    if any_options := filled.pop("methodsAsKeys", None):
        no_options = {"type": "object", "additionalProperties": False}
        filled["properties"] = {
            name: (any_options if method.guest else no_options)
            | {"properties": _settings(method.options)}
            for name, method in methods.items()
            if method.role != "stage"
        }
    return filled


def _settings(options: Iterable[Setting]) -> dict[str, Any]:
    return {
        option.name: {"type": "array", "minItems": 1, "uniqueItems": True, "items": option.limits}
        | ({"default": [option.default]} if option.always_named else {})
        for option in options
    }


def conform(value: Any, schema: Schema, root: Schema) -> Any:
    """A copy of `value` in the schema's types, with its defaults filled in.

    Text that spells a number or a flag becomes one, since the command line gives nested values
    as text and YAML reads 3/8 as text. A lone value becomes a list where one is due. Whatever
    cannot be converted is left for validation to report.
    """
    if "$ref" in schema:
        value = conform(value, root["$defs"][schema["$ref"].rpartition("/")[2]], root)
    if schema.get("asTyped"):
        return _as_typed(value)
    kinds = schema.get("type", ())
    kinds = (kinds,) if isinstance(kinds, str) else kinds
    if "array" in kinds:
        items = value if isinstance(value, list) else [] if value is None else [value]
        return [conform(item, schema.get("items", {}), root) for item in items]
    if "object" in kinds and (isinstance(value, Mapping) or (value is None and len(kinds) == 1)):
        return _conform_mapping(value or {}, schema, root)
    return _conform_scalar(value, kinds)


def _as_typed(value: Any) -> Any:
    """An option of a user's method as it was typed: 1e-3 is a number, and a date is its text.

    >>> _as_typed({"rates": ["1e-3", "fast"], "since": datetime.date(2024, 5, 1)})
    {'rates': [0.001, 'fast'], 'since': '2024-05-01'}
    """
    if isinstance(value, Mapping):
        return {str(key): _as_typed(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_typed(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, str) and _WITH_EXPONENT.fullmatch(value):
        return float(value)
    return value


def _conform_mapping(value: Mapping[Any, Any], schema: Schema, root: Schema) -> dict[str, Any]:
    known = schema.get("properties", {})
    others = schema.get("additionalProperties") or {}
    result = {str(key): item for key, item in value.items()}
    for key, entry in known.items():
        if key not in result and isinstance(entry, Mapping) and "default" in entry:
            result[key] = copy.deepcopy(entry["default"])
    result = {key: conform(item, known.get(key, others), root) for key, item in result.items()}
    for branch in schema.get("allOf", ()):
        if Draft202012Validator(branch["if"]).is_valid(result):
            result = conform(result, branch["then"], root)
    return result


def _conform_scalar(value: Any, kinds: tuple[str, ...]) -> Any:
    if "boolean" in kinds and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
    if {"integer", "number"} & set(kinds):
        if isinstance(value, float) and not math.isfinite(value):
            return str(value)
        if isinstance(value, str | float):
            try:
                number = Fraction(value)
            except (ValueError, ZeroDivisionError):
                return value
            return int(number) if number.denominator == 1 else float(number)
    return value


def schema_problems(config: Mapping[str, Any], schema: Schema) -> Iterator[str]:
    for error in Draft202012Validator(schema).iter_errors(config):
        key = _key_of(config, error)
        prefix = f"{key}." if key else ""
        rule: Any = error.schema
        given: Any = error.instance
        if error.validator == "additionalProperties":
            known = list(rule.get("properties", ()))
            for name in (name for name in given if name not in known):
                yield f"{prefix}{name}: unknown key. {suggest(name, known)}"
        elif error.validator == "required":
            for name in (name for name in rule["required"] if name not in given):
                yield f"{prefix}{name}: missing."
        elif error.validator == "enum" and "expected" not in rule:
            choices = list(map(str, rule["enum"]))
            yield f"{key}: {given!r} is unknown. {suggest(str(given), choices)}"
        elif "expected" in rule:
            yield f"{key}: {given!r} is not {rule['expected']}."
        else:
            yield f"{key}: {error.message}."


def suggest(word: str, choices: list[str]) -> str:
    """The nearest choice, or all of them if none is near.

    >>> suggest("replicats", ["seed", "replicates"])
    'Did you mean `replicates`?'
    """
    near = difflib.get_close_matches(word, choices, n=1)
    if near:
        return f"Did you mean `{near[0]}`?"
    return f"Choose from {', '.join(choices)}." if choices else "Remove it."


def _key_of(config: Mapping[str, Any], error: ValidationError) -> str:
    """A path like studies[by_k].k, which calls a study by its name."""
    key = ""
    value: Any = config
    for step in error.absolute_path:
        value = value[step]
        if isinstance(step, str):
            key += f".{step}"
        elif isinstance(value, Mapping):
            key += f"[{value.get('name', step)}]"
    return key.lstrip(".")
