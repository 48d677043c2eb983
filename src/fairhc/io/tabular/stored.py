"""A fitted `Encoding` as plain data, for model.json."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fairhc.io.tabular.encoding import Encoding, LevelCode, NumberCode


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


def _stored_code(code: NumberCode | LevelCode) -> dict[str, Any]:
    if isinstance(code, NumberCode):
        return {"kind": "number", **vars(code)}
    # Of the indicators, only the last row, which is their mean, cannot be made again.
    stored = {"kind": "category", **vars(code), "fill": code.indicators[-1].tolist()}
    del stored["indicators"]
    return stored | {"origin": np.broadcast_to(code.origin, len(code.feature_names)).tolist()}


def _restored_code(stored: Mapping[str, Any]) -> NumberCode | LevelCode:
    if stored["kind"] == "number":
        return NumberCode(**{key: value for key, value in stored.items() if key != "kind"})
    names, slots, origin = stored["feature_names"], stored["slots"], np.array(stored["origin"])
    # Two levels share one indicator.
    count = 2 if len(names) == 1 and len(slots) > 1 else len(names)
    indicators = np.vstack([np.eye(count)[:, -len(names) :], stored["fill"]])
    return LevelCode(stored["name"], names, slots, indicators, origin, stored["spread"])
