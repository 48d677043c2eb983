"""A fitted `Encoding` as plain data, for model.json."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from fairhc.io.tabular.encoding import Code, Encoding, LevelCode, NumberCode
from fairhc.io.tabular.rules import Rules


def encoding_to_json(encoding: Encoding) -> dict[str, Any]:
    """The keys "columns" and "decimal_mark", which hold all that it takes to read new rows."""
    return {
        "columns": [_stored_code(code) for code in encoding.codes],
        "decimal_mark": encoding.decimal_mark,
    }


def encoding_from_json(stored: Mapping[str, Any]) -> Encoding:
    """The reverse of `encoding_to_json`. A model of version 1 has no decimal mark and no rules."""
    codes = tuple(_restored_code(column) for column in stored["columns"])
    return Encoding(codes, stored.get("decimal_mark"))


def _stored_code(code: Code) -> dict[str, Any]:
    stored = {**vars(code), "rules": asdict(code.rules) if code.rules else None}
    if isinstance(code, NumberCode):
        return {"kind": "number", **stored}
    # Of the indicators, only the last row, which is their mean, cannot be made again.
    stored["fill"] = stored.pop("indicators")[-1].tolist()
    stored["origin"] = np.broadcast_to(code.origin, len(code.feature_names)).tolist()
    return {"kind": "category", **stored}


def _restored_code(stored: Mapping[str, Any]) -> Code:
    rules = Rules(**_with_tuples(stored["rules"])) if stored.get("rules") else None
    if stored["kind"] == "number":
        fields = _with_tuples(stored)
        fields["rules"] = rules
        del fields["kind"]
        return NumberCode(**fields)

    names = stored["feature_names"]
    has_one_for_two_levels = len(names) == 1 and len(stored["slots"]) > 1
    of_levels = np.array([[0.0], [1.0]]) if has_one_for_two_levels else np.eye(len(names))
    return LevelCode(
        name=stored["name"],
        feature_names=names,
        slots=stored["slots"],
        indicators=np.vstack([of_levels, stored["fill"]]),
        origin=np.array(stored["origin"]),
        spread=stored["spread"],
        rules=rules,
    )


def _with_tuples(stored: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has lists only."""
    return {key: tuple(own) if isinstance(own, list) else own for key, own in stored.items()}
