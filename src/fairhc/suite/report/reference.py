"""The step that keeps the small part of a run which later runs are compared with."""

import shutil
from contextlib import suppress
from pathlib import Path

from fairhc.errors import FairHCError
from fairhc.suite.planning.plan import Config
from fairhc.suite.report import counterparts
from fairhc.suite.report.catalog import figures_in
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.stored_run import open_run

_KEPT = ("summary.csv", "claims.csv", "manifest.json")
_HEADLINE_FIGURES = ("cuts", "tradeoff", "trees", "stages", "sweep", "stochastic", "scaling")


def write_reference(stored: Layout, new: Layout) -> None:
    manifest = open_run(stored.root).manifest
    sources = manifest["datasets"].values()
    doubts = [text for each in sources if each["available"] for text in each["warnings"]]
    doubts += [each["reason"] for each in sources if not each["available"]]
    if doubts:
        raise FairHCError("\n".join(["A reference needs every data set, unaltered.", *doubts]))

    figures = _headline_figures(manifest["config"])
    for name in (*_KEPT, *figures):
        copy = Path(new.path(f"reference/{name}"))
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(stored.path(name), copy)
    with suppress(FileNotFoundError):
        earlier = open_run(stored.path("reference")).manifest["config"]
        for name in _headline_figures(earlier) - figures:
            Path(stored.path(f"reference/{name}")).unlink(missing_ok=True)


def _headline_figures(config: Config) -> set[str]:
    kept = (*_HEADLINE_FIGURES, *counterparts.NAMES)
    figures = (each for each in figures_in(config) if each[0] in kept)
    return {Layout().figure(figure, study, "png") for figure, study in figures}
