"""Trees in files: our own npz format, Newick, and SciPy linkage matrices."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.atomic import atomic_path, write_text
from fairhc.io.leaf_names import check_leaf_count, leaf_names, order_leaves, rows_by_label
from fairhc.io.linkage_file import linkage_tree, parse_linkage
from fairhc.io.newick import parse_newick, to_newick
from fairhc.io.tabular.limits import LARGE
from fairhc.io.text import as_utf8, read_bytes
from fairhc.io.tree_archive import MadeFor, npz_bytes, read_archive
from fairhc.structure.hierarchy import Hierarchy

_NPZ_START = b"PK\x03\x04"
_NPY_START = b"\x93NUMPY"
# After any spaces and [comments] comes a bracket, or else the whole tree is one leaf's name.
_NEWICK_START = re.compile(r"(\s|\[[^\]]*\])*+(\(|[^\s;,]+;\s*$)")


class TreeFile(NamedTuple):
    """What a file holds, before its leaves are matched with the rows of a table."""

    path: Path
    tree: Hierarchy
    names: list[str] | None = None
    made_for: MadeFor | None = None
    is_newick: bool = False

    def matched(self, labels: Sequence[str] | None) -> Hierarchy:
        """The tree in which leaf i is the one called `labels[i]`."""
        tree = self.tree
        with _naming(self.path):
            # Newick lists the leaves in the tree's order, so there the names always matter.
            if self.names is not None and (labels is not None or self.is_newick):
                tree = order_leaves(tree, self.names, labels)
            if labels is not None:
                check_leaf_count(tree.n_leaves, len(labels))
        return tree.canonical() if self.is_newick else tree

    def is_named_by(self, labels: Sequence[str]) -> bool:
        """Whether `matched` goes by these labels, and not by the leaves' positions."""
        return self.names is not None and rows_by_label(self.names, labels) is not None


def save_tree(
    tree: Hierarchy, path: str | os.PathLike[str], labels: Iterable[object] | None = None
) -> None:
    """Write a tree to a file. An earlier file of that name stays whole if the write fails.

    Parameters
    ----------
    tree : Hierarchy
        The tree, over n points.
    path : str or path-like
        The suffix chooses the format: `.npz`, or `.nwk` or `.newick` for Newick.
    labels : iterable of shape (n,), default=None
        A distinct name for each leaf, stored as text. Newick otherwise calls leaf i by i.

    Raises
    ------
    FairHCError
        If the suffix is another, or the labels repeat or are not one for each leaf.

    See Also
    --------
    load_tree : Reads the file back. docs/files.md describes both formats.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_tree(Hierarchy([3, 3, 4, 4, 4]), f"{folder}/tree.nwk", ["a", "b", "c"])
    ...     print(Path(folder, "tree.nwk").read_text().strip())
    (c:3,(a:2,b:2):1);
    """
    suffix = Path(path).suffix.lower()
    if suffix in (".nwk", ".newick"):
        write_text(path, to_newick(tree, labels) + "\n")
    elif suffix == ".npz":
        names = None if labels is None else leaf_names(tree, labels)
        with atomic_path(path) as scratch:
            scratch.write_bytes(npz_bytes(tree, names))
    else:
        raise FairHCError(f"{path}: the suffix chooses the format, so end it in .npz or .nwk.")


def load_tree(path: str | os.PathLike[str], labels: Iterable[object] | None = None) -> Hierarchy:
    """Read a tree from npz, Newick, or a linkage matrix in npy or text, going by the content.

    Parameters
    ----------
    path : str or path-like
        The file, of up to 2 GiB.
    labels : iterable of shape (n,), default=None
        The names of the points, in the order wanted. Where the file has no names, its leaves
        are taken to be in that order already.

    Returns
    -------
    Hierarchy
        The tree in which leaf i is the one that the file calls `labels[i]`.

    Raises
    ------
    FairHCError
        If the file cannot be read as a tree, or its leaves do not match the labels.

    See Also
    --------
    save_tree : Writes such a file. docs/files.md describes the formats.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_tree(Hierarchy([3, 3, 4, 4, 4]), f"{folder}/tree.npz", ["a", "b", "c"])
    ...     load_tree(f"{folder}/tree.npz", ["c", "a", "b"]).parents.tolist()
    [4, 3, 3, 4, 4]
    """
    wanted = None if labels is None else [str(label) for label in labels]
    return read_tree_file(Path(path)).matched(wanted)


def read_tree_file(path: Path) -> TreeFile:
    content = read_bytes(path, LARGE.file_bytes)
    if content.startswith((_NPZ_START, _NPY_START)):
        with _naming(path):
            return _from_arrays(path, _arrays(content))
    text = as_utf8(content, path).utf8.decode()
    with _naming(path):
        return _from_text(path, text)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Begin any error's message with the file that it is about."""
    try:
        yield
    except FairHCError as error:
        raise FairHCError(f"{path}: {error}") from None


def _from_text(path: Path, text: str) -> TreeFile:
    if text.lstrip().upper().startswith("#NEXUS"):
        raise FairHCError("This is a NEXUS file. Export its tree as Newick.")
    if _NEWICK_START.match(text):
        return TreeFile(path, *parse_newick(text), is_newick=True)
    return TreeFile(path, linkage_tree(parse_linkage(text)))


def _arrays(content: bytes) -> dict[str, Any]:
    try:
        if content.startswith(_NPY_START):
            return {"linkage": np.load(io.BytesIO(content), allow_pickle=False)}
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > LARGE.file_bytes:
                raise ValueError(f"it unpacks to more than {LARGE.file_bytes // 2**20} MiB")
            return {name: np.asarray(archive[name]) for name in archive.files}
    except Exception as error:  # NumPy passes on whatever its zip and header parsers raise.
        raise FairHCError(
            f"This is not a whole NumPy file of plain arrays ({error}). Save or copy it again."
        ) from None


def _from_arrays(path: Path, arrays: dict[str, Any]) -> TreeFile:
    if "parents" in arrays:
        return TreeFile(path, *read_archive(arrays))
    if len(arrays) != 1:
        raise FairHCError(
            "This archive holds neither `parents` nor a single linkage matrix. "
            "Write it with fairhc.save_tree, or save the matrix with numpy.save."
        )
    return TreeFile(path, linkage_tree(*arrays.values()))
