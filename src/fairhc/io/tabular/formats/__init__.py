"""The cells of a file in any format. Formats are told by content, as exports are often misnamed.

The readers of binary formats are imported only when needed, since their libraries load slowly.
"""

import re
from collections.abc import Iterable

from fairhc.errors import FairHCError
from fairhc.io.tabular.formats.arff import is_arff, read_arff
from fairhc.io.tabular.formats.delimited import read_delimited
from fairhc.io.tabular.formats.packed import is_workbook, unpack
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.grid import Grid
from fairhc.io.text import as_utf8

# The bytes with which each format begins. Old Stata files begin with their release's number.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_SPSS = re.compile(rb"\$FL[23]@\(#\)")
_NOT_READ = {
    rb"%PDF": "a PDF. Export the table as CSV or xlsx",
    rb"(RD[XA][23]\n)?X\n\0\0\0[\2\3]": "an R data file. Save the table with write.csv",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file. Export the table as CSV",
    rb"(?s:.{257})ustar[\0 ]|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "an archive. Unpack it first",
}


def read_grids(source: Source) -> Iterable[Grid]:
    """The file's one table, or a workbook's sheets in turn."""
    content, sheet = unpack(source)
    if is_workbook(content):
        from fairhc.io.tabular.formats.workbook import read_sheets

        return read_sheets(content, source._replace(sheet=sheet))
    if sheet is not None:
        raise FairHCError(f"{source.path} is not a workbook, so it has no sheets. Drop --sheet.")
    return [_read_table(content, source)]


def _read_table(content: bytes, source: Source) -> Grid:
    if _is_parquet(content):
        from fairhc.io.tabular.formats.parquet import read_parquet

        return read_parquet(content, source)
    if _STATA.match(content):
        from fairhc.io.tabular.formats.statistics import read_stata

        return read_stata(content, source)
    if _SPSS.match(content):
        from fairhc.io.tabular.formats.statistics import read_spss

        return read_spss(content, source)
    for signature, advice in _NOT_READ.items():
        if re.match(signature, content):
            raise FairHCError(f"{source.path} is {advice}.")

    text, encoding = as_utf8(content, source.path, source.encoding)
    grid = read_arff(text, source) if is_arff(text) else read_delimited(text, source)
    grid.encoding = encoding
    return grid


def _is_parquet(content: bytes) -> bool:
    """A text could begin with PAR1 too, so the end must match, or else the first page's mark."""
    return content.startswith(b"PAR1") and (content.endswith(b"PAR1") or content[4:5] == b"\x15")
