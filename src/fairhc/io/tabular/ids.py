"""The column that names the rows."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fairhc.errors import FairHCError
from fairhc.io.names import counted, quoted
from fairhc.io.tabular.sheet import Sheet

_IDS_LISTED = 20
_PLACES_LISTED = 5


def refuse_repeats(sheet: Sheet, position: int, ids: pa.Array) -> None:
    """Name every ID that several rows have. Spaces around an ID do not make it another."""
    coded = pc.utf8_trim_whitespace(ids).dictionary_encode()
    if len(coded.dictionary) == len(ids):
        return
    codes = coded.indices.to_numpy()
    repeated = np.flatnonzero(np.bincount(codes) > 1)
    listed = []
    for code in repeated[:_IDS_LISTED].tolist():
        rows = np.flatnonzero(codes == code).tolist()
        listed.append(f"{quoted([coded.dictionary[code]])} on {_places(sheet, rows)}")
    if len(repeated) > _IDS_LISTED:
        listed.append(f"and {len(repeated) - _IDS_LISTED:,} more")
    raise FairHCError(
        f"{sheet.path}, column {sheet.names[position]!r} repeats {counted(len(repeated), 'ID')}: "
        f"{'; '.join(listed)}. Keep one row for each, such as the latest. If they are different "
        "people, give each an ID of their own."
    )


def _places(sheet: Sheet, rows: list[int]) -> str:
    lines = [str(sheet.lines[row]) for row in rows[:_PLACES_LISTED]]
    if len(rows) > _PLACES_LISTED:
        lines.append(f"{len(rows) - _PLACES_LISTED:,} more")
    return f"{sheet.unit}s {', '.join(lines[:-1])} and {lines[-1]}"
