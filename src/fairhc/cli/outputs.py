"""The files that `segment` and `cluster` write."""

from argparse import Namespace

from fairhc.analysis.effects import AWAY_COLUMN
from fairhc.analysis.explorer.page import render_page
from fairhc.analysis.moves import moves_csv
from fairhc.analysis.record import Analysis
from fairhc.analysis.summary import summary_of
from fairhc.cli import console
from fairhc.cli.folder import SUMMARY_FILE, write_folder
from fairhc.io.cluster_table import Cells, cluster_csv
from fairhc.io.earlier_rows import CHECKSUM_COLUMN, row_checksums
from fairhc.io.model_file import MODEL_FILE, Model, model_json
from fairhc.io.newick import newick_text
from fairhc.io.tree_archive import npz_bytes

FILE_NAMES = ("report.html", "clusters.csv", "tree.nwk", "tree.npz", SUMMARY_FILE)
MOVES_FILE = "moves.csv"


def write_results(arguments: Namespace, analysis: Analysis, model: Model | None = None) -> str:
    """Write all of a run's files or none, and say which."""
    dataset = analysis.dataset
    tree = analysis.result.tree
    labels = analysis.flat.labels if analysis.flat else None
    more: dict[str, Cells] = {}
    if analysis.segments:
        more[AWAY_COLUMN] = analysis.segments.effects.away
    if model:
        more[CHECKSUM_COLUMN] = row_checksums(dataset.X, model.centres)
    with console.stage("Writing the files"):
        files: dict[str, str | bytes] = {
            "report.html": render_page(analysis, arguments.rows_in_report),
            "clusters.csv": cluster_csv(dataset, tree, labels, **more),
            "tree.nwk": newick_text(tree, dataset.ids) + "\n",
            "tree.npz": npz_bytes(tree, dataset.ids, analysis.judged_by),
        }
        if analysis.moves:
            files[MOVES_FILE] = moves_csv(analysis.moves, dataset)
        if model:
            files[MODEL_FILE] = model_json(model)
        return write_folder(arguments.out, arguments.command, files, summary_of(analysis))
