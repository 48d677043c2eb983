"""The first source: copies that the user has put in `FAIRHC_DATA` or `data/`."""

import os
from collections.abc import Iterator
from pathlib import Path

from fairhc.errors import FairHCError
from fairhc.io.datasets.archives import check_size, read_archive
from fairhc.io.datasets.canonical import CanonicalTable
from fairhc.io.datasets.catalog import DatasetSpec, Publication, find_spec
from fairhc.io.datasets.records import parse_table
from fairhc.io.paths import data_folders


class NoLocalCopyError(FairHCError):
    """There is nothing to read, as opposed to a copy that is incomplete or damaged."""


def local_files(name: str) -> list[Path]:
    """The files that `load_dataset(name)` would read now.

    Parameters
    ----------
    name : str
        One of `DATASETS`.

    Returns
    -------
    list of Path
        Empty if there is no complete local copy, or if the data set needs none.

    Raises
    ------
    FairHCError
        If there is no data set of that name.

    Examples
    --------
    >>> local_files("diabetes")
    []
    """
    return _first_copy(find_spec(name).publication)


def load_local(spec: DatasetSpec) -> CanonicalTable:
    """Read the first complete copy."""
    publication = spec.publication
    paths = _first_copy(publication)
    if not paths:
        raise _why_no_copy(publication)
    source = f"local copy ({', '.join(path.name for path in paths)})"
    try:
        if paths[0].name.casefold() in publication.archives:
            return parse_table(spec, read_archive(paths[0], publication), source)
        for path in paths:
            check_size(path.name, path.stat().st_size)
        return parse_table(spec, {path.name: path.read_bytes() for path in paths}, source)
    except (FairHCError, OSError) as error:
        raise FairHCError(f"in {paths[0].parent}, {error}") from error


def _first_copy(publication: Publication) -> list[Path]:
    for files in _listings(publication):
        if all(name in files for name in publication.files):
            return [files[name] for name in publication.files]
        for name in (*publication.archives, *publication.exports):
            if name in files:
                return [files[name]]
    return []


def _why_no_copy(publication: Publication) -> FairHCError:
    for files in _listings(publication):
        if present := [files[name] for name in publication.files if name in files]:
            missing = [name for name in publication.files if name not in files]
            return FairHCError(f"{present[0]} has no {' or '.join(missing)} beside it")
    # Unlike Path.is_dir, this raises no error for a folder that may not be entered.
    places = [
        str(folder) if os.path.isdir(folder) else f"{folder} (no such folder)"  # noqa: PTH112
        for folder in data_folders()
    ]
    return NoLocalCopyError(f"none in {' or '.join(places)}")


def _listings(publication: Publication) -> Iterator[dict[str, Path]]:
    """The files, by lower-case name, of each data folder and of each unpacked archive in it."""
    unpacked = [name.removesuffix(".zip") for name in publication.archives]
    for root in data_folders():
        folders = [root]
        folders += [root / name for name in unpacked]
        folders += [root / outer / inner for outer in unpacked for inner in unpacked]
        for folder in folders:
            try:
                paths = [path for path in sorted(folder.iterdir()) if path.is_file()]
            except OSError:
                continue
            yield {path.name.casefold(): path for path in paths}
