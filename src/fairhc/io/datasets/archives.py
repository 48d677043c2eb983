"""A publication's files, out of the zip archive or wheel in which they came."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from fairhc.errors import FairHCError
from fairhc.io.datasets.catalog import Publication

# The largest original file has 19 MB.
MAX_FILE_BYTES = 100_000_000


def read_archive(path: Path, publication: Publication) -> dict[str, bytes]:
    """The publication's files, from any folder of the archive or from an archive within it."""
    try:
        with zipfile.ZipFile(path) as archive:
            found = _members(archive, (*publication.files, *publication.archives))
        # UCI's Bank download holds a second archive, which holds the table.
        for inner in set(publication.archives) & set(found):
            with zipfile.ZipFile(io.BytesIO(found[inner])) as archive:
                found = _members(archive, publication.files) | found
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise FairHCError(f"{path.name} is not a readable zip archive ({error})") from error
    if missing := [name for name in publication.files if name not in found]:
        raise FairHCError(f"{path.name} does not hold {' or '.join(missing)}")
    return {name: found[name] for name in publication.files}


def check_size(name: str, size: int) -> None:
    """Refuse to load a file that is far too large to be the original."""
    if size > MAX_FILE_BYTES:
        raise FairHCError(f"{name} has {size:,} bytes, far more than the original file")


def _members(archive: zipfile.ZipFile, names: tuple[str, ...]) -> dict[str, bytes]:
    found = {}
    for member in archive.infolist():
        name = PurePosixPath(member.filename).name.casefold()
        if name in names and name not in found and not member.is_dir():
            check_size(name, member.file_size)
            found[name] = archive.read(member)
    return found
