"""Columns from Stata and SPSS files, with their value labels."""

import codecs
import io
import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from fairhc.errors import FairHCError
from fairhc.io.tabular.column import Column
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.formats.typed import series_column
from fairhc.io.tabular.grid import Grid

# A variable's value labels, such as {1: "female", 2: "male"}.
Labels = Mapping[Any, str]


def read_stata(content: bytes, source: Source) -> Grid:
    """pandas reads the values, as it is the faster. It does not tell which set of labels each
    variable has, so pyreadstat is asked for that."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=False) as reader,
        ):
            width = len(reader.variable_labels())
            source.limits.check(source.path, 0, width)
            frame = reader.read(source.limits.most_rows(width) + 1)
            label_sets = reader.value_labels()
        source.limits.check(source.path, *frame.shape)
        set_names = _label_set_names(content) if label_sets else []
    except FairHCError:
        raise
    except StopIteration:
        raise FairHCError(f"{source.path} has no rows of data. Export it again.") from None
    except Exception as error:  # pandas passes on whatever its unpacking raises.
        raise FairHCError(
            f"{source.path} is not a whole Stata file ({error}). Copy or export it again."
        ) from None
    variables = zip(frame.columns, set_names, strict=False)
    labels = {variable: label_sets.get(name, {}) for variable, name in variables}
    return _grid(source, frame, labels)


def _label_set_names(content: bytes) -> list[str]:
    """The name of each variable's set of labels, or "" if it has none."""
    # Any bytes are valid in this encoding, so a stray one in some description does no harm.
    _, about = pyreadstat.read_dta(io.BytesIO(content), metadataonly=True, encoding="iso-8859-1")
    names = [about.variable_to_label.get(variable, "") for variable in about.column_names]
    # Only files in UTF-8 allow names beyond ASCII.
    return [name.encode("iso-8859-1").decode(errors="replace") for name in names]


def read_spss(content: bytes, source: Source) -> Grid:
    """Values that the file declares as missing become gaps."""
    encoding = source.encoding and _iconv_name(source.encoding)
    try:
        _, about = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True, encoding=encoding)
        source.limits.check(source.path, about.number_rows or 0, about.number_columns)
        row_limit = source.limits.most_rows(about.number_columns) + 1
        frame, about = pyreadstat.read_sav(
            io.BytesIO(content), encoding=encoding, row_limit=row_limit
        )
    except FairHCError:
        raise
    except OverflowError:
        raise FairHCError(
            f"{source.path} has a date outside the years 1 to 9999. Mend it or declare it "
            "missing, or export the table as CSV."
        ) from None
    except Exception as error:  # Besides its own errors, pyreadstat lets out Python's.
        raise FairHCError(
            f"{source.path} cannot be read as an SPSS file ({error}). Name its encoding with "
            "--encoding if that is the cause; otherwise copy or export it again."
        ) from None
    ordinal = [name for name, measure in about.variable_measure.items() if measure == "ordinal"]
    return _grid(source, frame, about.variable_value_labels, ordinal)


def _iconv_name(encoding: str) -> str:
    """Python's many spellings of an encoding, as the C library under pyreadstat knows it."""
    with suppress(LookupError):
        encoding = codecs.lookup(encoding).name.replace("_", "-").replace("iso8859", "iso-8859")
    return {"utf-8-sig": "utf-8", "mac-roman": "macintosh"}.get(encoding, encoding)


def _grid(
    source: Source, frame: Any, labels: Mapping[str, Labels], ordinal: Collection[str] = ()
) -> Grid:
    columns = [_labelled(frame[name], labels.get(name, {}), name in ordinal) for name in frame]
    return Grid(source.path, "row", columns, np.arange(1, len(frame) + 1), list(frame.columns))


def _labelled(series: Any, labels: Labels, is_ordinal: bool) -> Column:
    """Numbers that all have a label are codes. If only some have, they are quantities."""
    if not labels:
        return series_column(series)
    if not pd.api.types.is_numeric_dtype(series):
        return series_column(series.replace(dict(labels)))
    values = series.dropna().unique().tolist()
    labels_in_use = {value: labels[value] for value in values if value in labels}
    column = replace(series_column(series), labels=labels_in_use)
    if not values or len(labels_in_use) < len(values):
        return column
    rising_labels = dict.fromkeys(labels[value] for value in sorted(labels))
    return replace(column, kind="category", order=tuple(rising_labels) if is_ordinal else ())
