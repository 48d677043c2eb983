"""Trees in files: our own npz format, Newick, and SciPy linkage matrices."""

import io
import os
import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fairhc.errors import FairHCError
from fairhc.io.atomic import atomic_path, write_text
from fairhc.io.leaf_names import check_leaf_count, leaf_names, order_leaves
from fairhc.io.linkage_file import parse_linkage, tree_from_linkage
from fairhc.io.newick import from_newick, to_newick
from fairhc.io.tabular.limits import LARGE
from fairhc.io.text import decode, read_bytes
from fairhc.structure.hierarchy import Hierarchy

FORMAT_VERSION = 1

_NEWICK_START = re.compile(r"(\s|\[[^\]]*\])*+(\(|[^\s;,]+;\s*$)")


def save_tree(
    tree: Hierarchy, path: str | os.PathLike[str], labels: Iterable[object] | None = None
) -> None:
    """Write a tree atomically, as `.npz` or as Newick (`.nwk`), by the path's suffix."""
    suffix = Path(path).suffix.lower()
    if suffix in (".nwk", ".newick"):
        write_text(path, to_newick(tree, labels) + "\n")
    elif suffix == ".npz":
        names = None if labels is None else leaf_names(tree, labels)
        with atomic_path(path) as scratch:
            scratch.write_bytes(npz_bytes(tree, names))
    else:
        raise FairHCError(f"{path}: the suffix chooses the format, so end it in .npz or .nwk.")


def npz_bytes(tree: Hierarchy, names: Sequence[str] | None) -> bytes:
    """The content of a tree's npz file, for names that are known to be distinct."""
    arrays: dict[str, Any] = {"format_version": FORMAT_VERSION, "parents": tree.parents}
    if names is not None:
        arrays["labels"] = np.array(names)
    buffer = io.BytesIO()
    # What numpy.savez_compressed writes, at a level that is several times as quick.
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def load_tree(path: str | os.PathLike[str], labels: Iterable[object] | None = None) -> Hierarchy:
    """Read a tree from npz, Newick, or a linkage matrix in npy or text, going by the content.

    With `labels`, leaf i is the one that the file calls `labels[i]`. Where the file has no
    names, the leaves are taken to be in that order already.
    """
    source = Path(path)
    content = read_bytes(source, LARGE.file_bytes)
    wanted = None if labels is None else [str(label) for label in labels]
    is_numpy = content.startswith((b"PK\x03\x04", b"\x93NUMPY"))
    text = "" if is_numpy else decode(content, source)[0]
    try:
        tree = _from_arrays(_arrays(content), wanted) if is_numpy else _from_text(text, wanted)
        if wanted is not None:
            check_leaf_count(tree.n_leaves, len(wanted))
    except FairHCError as error:
        raise FairHCError(f"{source}: {error}") from None
    return tree


def _from_text(text: str, labels: list[str] | None) -> Hierarchy:
    if text.lstrip()[:6].upper() == "#NEXUS":
        raise FairHCError("This is a NEXUS file. Export its tree as Newick.")
    if _NEWICK_START.match(text):
        return from_newick(text, labels)
    return tree_from_linkage(parse_linkage(text))


def _arrays(content: bytes) -> dict[str, Any]:
    try:
        if content.startswith(b"\x93"):
            return {"linkage": np.load(io.BytesIO(content), allow_pickle=False)}
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > LARGE.file_bytes:
                raise ValueError(f"it unpacks to more than {LARGE.file_bytes // 2**20} MiB")
            return {name: np.asarray(archive[name]) for name in archive.files}
    except Exception as error:  # NumPy passes on whatever its zip and header parsers raise.
        raise FairHCError(
            f"This is not a whole NumPy file of plain arrays ({error}). Save or copy it again."
        ) from None


def _from_arrays(arrays: dict[str, Any], labels: list[str] | None) -> Hierarchy:
    if "parents" not in arrays:
        if len(arrays) != 1:
            raise FairHCError(
                "This archive holds neither `parents` nor a single linkage matrix. "
                "Write it with fairhc.save_tree, or save the matrix with numpy.save."
            )
        return tree_from_linkage(*arrays.values())
    version = arrays["format_version"].tolist() if "format_version" in arrays else None
    if version != FORMAT_VERSION:
        raise FairHCError(
            f"The tree's format_version is {version}, and this fairhc reads {FORMAT_VERSION}. "
            "Upgrade fairhc, or write the file again with fairhc.save_tree."
        )
    tree = Hierarchy(arrays["parents"])
    if labels is None or "labels" not in arrays:
        return tree
    return order_leaves(tree, leaf_names(tree, arrays["labels"].ravel().tolist()), labels)
