"""Checking a config against its JSON schema, with messages that name the key and the cure."""

import copy
import difflib
import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from fairhc.methods.declaration import Setting
from fairhc.methods.table import CUSTOM_SETTINGS, TABLE

Schema = Mapping[str, Any]


def with_methods(schema: Any, custom: list[str]) -> Any:
    """The schema with the keys that the table of methods declares.

    An object marked `settingsOf: NAME` gains that method's settings, and one marked
    `methodsAsKeys` an object of settings for each method that a study may name. The `custom`
    ones also take any option, whose values `methodsAsKeys` describes.
    """
    if isinstance(schema, list):
        return [with_methods(item, custom) for item in schema]
    if not isinstance(schema, Mapping):
        return schema
    filled = {key: with_methods(value, custom) for key, value in schema.items()}
    if name := filled.pop("settingsOf", None):
        filled["properties"] |= _settings(TABLE[name].options)
    if options := filled.pop("methodsAsKeys", None):
        closed = {"type": "object", "additionalProperties": False}
        filled["properties"] = {
            name: closed | {"properties": _settings(method.options)}
            for name, method in TABLE.items()
            if method.role != "stage"
        } | dict.fromkeys(custom, options | {"properties": _settings(CUSTOM_SETTINGS.values())})
    return filled


def _settings(options: Iterable[Setting]) -> dict[str, Any]:
    return {
        option.name: {"type": "array", "minItems": 1, "uniqueItems": True, "items": option.limits}
        | ({"default": [option.default]} if option.always_named else {})
        for option in options
        if option.for_studies
    }


def conform(value: Any, schema: Schema, root: Schema) -> Any:
    """A copy of `value` in the schema's types, with its defaults filled in.

    Text that spells a number or a flag becomes one, since the command line gives nested values
    as text and YAML reads 3/8 as text. A lone value becomes a list where one is due. Whatever
    cannot be converted is left for validation to report.
    """
    if "$ref" in schema:
        value = conform(value, root["$defs"][schema["$ref"].rpartition("/")[2]], root)
    kinds = schema.get("type", ())
    kinds = (kinds,) if isinstance(kinds, str) else kinds
    if "array" in kinds:
        items = value if isinstance(value, list) else [] if value is None else [value]
        return [conform(item, schema.get("items", {}), root) for item in items]
    if "object" in kinds and (value is None or isinstance(value, Mapping)):
        return _conform_mapping(value or {}, schema, root)
    return _conform_scalar(value, kinds)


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
