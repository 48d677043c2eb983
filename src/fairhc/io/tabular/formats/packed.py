"""The bytes of a user's table, which may lie inside gzip, bzip2, xz and zip files."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fairhc.errors import FairHCError
from fairhc.io.names import option, quoted, suggestion, value_key
from fairhc.io.tabular.formats.source import Source
from fairhc.io.tabular.limits import check_unpacked
from fairhc.io.text import read_bytes, read_up_to

# The bytes with which each kind of file begins.
ZIP = b"PK\x03\x04"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_MAX_LAYERS = 2
# An xlsx or ods workbook is itself a zip archive, which holds one of these.
_WORKBOOK_PARTS = {"[content_types].xml", "xl/workbook.xml", "content.xml"}
# Hidden files and documentation, which archives hold beside their table.
_NO_TABLE = re.compile(
    r"(^|/)(\.|__MACOSX/|readme|licen[cs]e|index$)|[.-]names(\.txt)?$|\.(md|pdf|docx?|html?)$",
    re.IGNORECASE,
)


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return content.startswith(OLD_OFFICE)
    names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    return not _WORKBOOK_PARTS.isdisjoint(map(str.lower, names))


def unpack(source: Source) -> tuple[bytes, str | None]:
    """What a file holds, and `source.sheet` unless that named the file within a zip archive."""
    path = source.path
    sheet = source.sheet
    most = source.limits.file_bytes
    content = read_bytes(path, most)
    for _ in range(_MAX_LAYERS + 1):
        with _explaining_damage(path):
            if content.startswith(ZIP) and not is_workbook(content):
                archive = zipfile.ZipFile(io.BytesIO(content))
                member, sheet = _choose_member(archive, path, sheet)
                check_unpacked(path, member.file_size, most)
                content = read_up_to(archive.open(member), most)
            elif stream := _decompressed(content):
                content = read_up_to(stream, most + 1)
                check_unpacked(path, len(content), most)
            else:
                return content, sheet
    raise FairHCError(f"{path} holds archives within archives. Unpack it first.")


def _decompressed(content: bytes) -> IO[bytes] | None:
    for signature, open_stream in _COMPRESSIONS.items():
        if re.match(signature, content):
            return open_stream(io.BytesIO(content))
    return None


@contextmanager
def _explaining_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except FairHCError:
        raise
    except RuntimeError as error:  # The archive has a password, or a method that Python lacks.
        raise FairHCError(f"{path} cannot be unpacked ({error}). Unpack it first.") from None
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise FairHCError(
            f"{path} is damaged or cut short ({error}). Copy or save it again."
        ) from None


def _choose_member(
    archive: zipfile.ZipFile, path: Path, sheet: str | None
) -> tuple[zipfile.ZipInfo, str | None]:
    """The file that `sheet` names, or else the only table, with `sheet` if it is still unused."""
    files = [member for member in archive.infolist() if not member.is_dir()]
    if not files:
        raise FairHCError(f"{path} is a zip archive with no file in it.")
    if sheet is not None:
        for member in files:
            spellings = (member.filename, PurePosixPath(member.filename).name)
            if value_key(str(sheet)) in map(value_key, spellings):
                return member, None
    tables = [member for member in files if not _NO_TABLE.search(member.filename)] or files
    if len(tables) == 1:
        return tables[0], sheet
    names = [member.filename for member in tables]
    if sheet is not None:
        raise FairHCError(f"{path} has no file {sheet!r}. {suggestion(sheet, names, 'files')}")
    raise FairHCError(
        f"{path} holds several files: {quoted(names)}. Choose one, as with "
        f"{option('--sheet', names[0])}."
    )
