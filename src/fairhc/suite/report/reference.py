"""The step that keeps the small part of a run which later runs are compared with."""

import shutil
from pathlib import Path

from fairhc.errors import FairHCError
from fairhc.io.atomic import atomic_path
from fairhc.suite.report.catalog import figures_in
from fairhc.suite.report.results import Results
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import NEWEST_VERSION, write_record
from fairhc.suite.storage.sources import closing_notices

_TABLES = ("summary.csv", "claims.csv")
_HEADLINE_FIGURES = ("cuts", "tradeoff", "trees", "stages", "sweep", "stochastic", "scaling")


def write_reference(folder: str) -> None:
    results = Results(folder)
    config = results.manifest["config"]
    if notices := closing_notices(config):
        raise FairHCError("\n".join(["A reference needs every data set, unaltered.", *notices]))

    reference = Layout(results.layout.path("reference"))
    figures = [
        Layout().figure(figure, study, "png")
        for figure, study in figures_in(config)
        if figure in _HEADLINE_FIGURES
    ]
    for name in (*_TABLES, *figures):
        with atomic_path(reference.path(name)) as scratch:
            shutil.copyfile(results.layout.path(name), scratch)
    for path in Path(reference.path("figures")).glob("*.png"):
        if f"figures/{path.name}" not in figures:
            path.unlink()
    # Where the run happened to be written is a fact about the machine, not about the results.
    portable = config | {"results_dir": "results"}
    write_record(reference.manifest, results.manifest | {"config": portable}, NEWEST_VERSION)
