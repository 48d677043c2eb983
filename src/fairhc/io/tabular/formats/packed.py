"""The bytes of a user's table, which may lie inside gzip, bzip2, xz and zip files."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from fairhc.errors import FairHCError
from fairhc.io.names import option, quoted, suggestion, value_key
from fairhc.io.tabular.limits import PAIRWISE, Limits, check_unpacked
from fairhc.io.text import read_bytes, read_up_to

ZIP = b"PK\x03\x04"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"

_STREAMS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_WORKBOOK_PARTS = {"[content_types].xml", "xl/workbook.xml", "content.xml"}
_NO_TABLE = re.compile(
    r"(^|/)(\.|__MACOSX/|readme|licen[cs]e|index$)|[.-]names(\.txt)?$|\.(md|pdf|docx?|html?)$", re.I
)
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class Source(NamedTuple):
    """A file, and what the user has said of it."""

    path: Path
    landmark: str
    """A column that the table should have, which helps to find its header."""
    names: list[str] | None = None
    sheet: str | None = None
    encoding: str | None = None
    limits: Limits = PAIRWISE
    wanted: Sequence[str] = ()
    """All the columns that the user has named, which help to choose among sheets."""


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return content.startswith(OLD_OFFICE)
    names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    return not _WORKBOOK_PARTS.isdisjoint(map(str.lower, names))


def unpack(source: Source) -> tuple[bytes, str | None]:
    """What a file holds, and its `sheet` unless that was spent on choosing a zip's member."""
    path, sheet, most = source.path, source.sheet, source.limits.file_bytes
    content = read_bytes(path, most)
    for _ in range(3):
        try:
            opener = next((_STREAMS[mark] for mark in _STREAMS if re.match(mark, content)), None)
            if opener is not None:
                stream = opener(io.BytesIO(content))
            elif content.startswith(ZIP) and not is_workbook(content):
                archive = zipfile.ZipFile(io.BytesIO(content))
                member, sheet = _member(archive, path, sheet)
                check_unpacked(path, member.file_size, most)
                stream = archive.open(member)
            else:
                return content, sheet
            with stream:
                content = read_up_to(stream, most + 1)
        except FairHCError:
            raise
        except RuntimeError as error:  # A password, or a method that Python lacks.
            raise FairHCError(f"{path} cannot be unpacked ({error}). Unpack it first.") from None
        except _DAMAGE as error:
            raise FairHCError(
                f"{path} is damaged or cut short ({error}). Copy or save it again."
            ) from None
        check_unpacked(path, len(content), most)
    raise FairHCError(f"{path} holds archives within archives. Unpack it first.")


def _member(
    archive: zipfile.ZipFile, path: Path, sheet: str | None
) -> tuple[zipfile.ZipInfo, str | None]:
    files = [member for member in archive.infolist() if not member.is_dir()]
    for member in files if sheet is not None else ():
        spellings = (member.filename, PurePosixPath(member.filename).name)
        if value_key(str(sheet)) in map(value_key, spellings):
            return member, None
    tables = [member for member in files if not _NO_TABLE.search(member.filename)] or files
    if len(tables) == 1:
        return tables[0], sheet
    names = [member.filename for member in tables]
    if not names:
        raise FairHCError(f"{path} is a zip archive with no file in it.")
    if sheet is not None:
        raise FairHCError(f"{path} has no file {sheet!r}. {suggestion(sheet, names, 'files')}")
    raise FairHCError(
        f"{path} holds several files: {quoted(names)}. Choose one, as with "
        f"{option('--sheet', names[0])}."
    )
