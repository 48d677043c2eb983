"""The files that the command writes."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from fairhc.analysis.effects import AWAY_COLUMN
from fairhc.analysis.explorer.page import render_page
from fairhc.analysis.moves import moves_csv
from fairhc.analysis.record import Analysis
from fairhc.analysis.summary import summary_json
from fairhc.cli import console
from fairhc.errors import FairHCError
from fairhc.io.atomic import atomic_path
from fairhc.io.cluster_table import cluster_csv
from fairhc.io.model_file import MODEL_FILE
from fairhc.io.newick import newick_text
from fairhc.io.tree_file import npz_bytes

FILE_NAMES = ("report.html", "clusters.csv", "tree.nwk", "tree.npz", "summary.json")
MOVES_FILE = "moves.csv"


def write_folder(analysis: Analysis, folder: Path, model: str | None = None) -> str:
    """Write all of a run's files or none, and say which."""
    dataset, tree = analysis.dataset, analysis.result.tree
    labels = analysis.flat.labels if analysis.flat else None
    more = {AWAY_COLUMN: analysis.segments.effects.away} if analysis.segments else {}
    with console.stage("Writing the files"):
        contents: dict[str, str | bytes] = {
            "report.html": render_page(analysis),
            "clusters.csv": cluster_csv(dataset, tree, labels, **more),
            "tree.nwk": newick_text(tree, dataset.ids) + "\n",
            "tree.npz": npz_bytes(tree, dataset.ids),
            "summary.json": summary_json(analysis),
        }
        if analysis.moves:
            contents[MOVES_FILE] = moves_csv(analysis.moves, dataset)
        if model:
            contents[MODEL_FILE] = model
        write_together({folder / name: content for name, content in contents.items()})
    for name in (MOVES_FILE, MODEL_FILE):
        if name not in contents and (folder / name).is_file():
            console.warn([f"{folder / name} is not from this run, and was left as it is."])
    first, *others, last = contents
    return f"Wrote {folder / first}, with {', '.join(others)} and {last}."


def check_writable(out: Path, names: Iterable[str], *inputs: Path | None) -> None:
    """Find out before the long work that its results will have somewhere to go."""
    sources = [source for source in inputs if source is not None and source.exists()]
    for target in map(out.joinpath, names):
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        if not folder.is_dir():
            problem = f"{folder} is a file, not a folder"
        elif target.is_dir():
            problem = "a folder has that name"
        elif not os.access(folder, os.W_OK | os.X_OK):
            problem = f"there is no permission to write in {folder}"
        elif target.exists() and any(map(target.samefile, sources)):
            problem = "it is also an input"
        else:
            continue
        raise FairHCError(f"Cannot write {target}: {problem}. Choose another place.")


def write_together(contents: Mapping[Path, str | bytes]) -> None:
    """Replace no file until every one has been written in full."""
    with ExitStack() as stack:
        for path, content in contents.items():
            data = content if isinstance(content, bytes) else content.encode(errors="replace")
            stack.enter_context(atomic_path(path)).write_bytes(data)
