"""Columns from Stata and SPSS files, with their value labels."""

import io
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fairhc.errors import FairHCError
from fairhc.io.tabular.column import Column, Kind
from fairhc.io.tabular.formats.typed import series_column
from fairhc.io.tabular.grid import Grid
from fairhc.io.tabular.limits import Limits


def read_stata(content: bytes, path: Path, limits: Limits) -> Grid:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=False) as reader,
        ):
            # pandas applies labels itself only if no two values share one, and then loses the
            # numbers. It has no public list of which labels go with which variable.
            variables = list(reader.variable_labels())
            limits.check(path, reader._nobs, len(variables))
            label_names = dict(zip(variables, reader._lbllist, strict=True))
            frame = reader.read()
            label_sets = reader.value_labels()
    except FairHCError:
        raise
    except Exception as error:  # pandas passes on whatever its unpacking raises.
        raise FairHCError(
            f"{path} is not a whole Stata file ({error}). Copy or export it again."
        ) from None
    return _grid(path, frame, {name: label_sets.get(own, {}) for name, own in label_names.items()})


def read_spss(content: bytes, path: Path, encoding: str | None, limits: Limits) -> Grid:
    """Values that the file declares as missing become gaps."""
    try:
        import pyreadstat
    except ImportError:
        raise FairHCError(
            f"{path} is an SPSS file, which needs the package pyreadstat. Install it with "
            "pip install pyreadstat, or export the table as CSV."
        ) from None
    with tempfile.TemporaryDirectory() as folder:
        # It may have come through a pipe or out of an archive, and pyreadstat wants a path.
        copy = Path(folder, "table.sav")
        copy.write_bytes(content)
        try:
            _, about = pyreadstat.read_sav(str(copy), metadataonly=True, encoding=encoding)
            limits.check(path, about.number_rows or 0, about.number_columns)
            most = min(limits.rows, limits.cells // max(about.number_columns, 1))
            frame, about = pyreadstat.read_sav(str(copy), encoding=encoding, row_limit=most + 1)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            raise FairHCError(
                f"{path} cannot be read as an SPSS file ({error}). Name its encoding with "
                "--encoding if that is the cause; otherwise copy or export it again."
            ) from None
    return _grid(path, frame, about.variable_value_labels)


def _grid(path: Path, frame: Any, labels: Mapping[str, Mapping[Any, str]]) -> Grid:
    columns = [_labelled(frame[name], labels.get(name, {})) for name in frame.columns]
    return Grid(path, "row", columns, np.arange(1, len(frame) + 1), list(frame.columns))


def _labelled(series: Any, labels: Mapping[Any, str]) -> Column:
    """Numbers that all have a label are codes. If only some have, as on a scale, they count."""
    if not labels:
        return series_column(series)
    if not pd.api.types.is_numeric_dtype(series):
        return series_column(series.replace(dict(labels)))
    used = series.dropna().unique().tolist()
    own = {value: labels[value] for value in used if value in labels}
    kind: Kind | None = "category" if own and len(own) == len(used) else None
    return replace(series_column(series), kind=kind, labels=own)
