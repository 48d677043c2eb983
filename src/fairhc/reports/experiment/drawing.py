"""The step that saves one kind of figure for every study that has it."""

import pkgutil

import matplotlib.style

from fairhc.io.atomic import atomic_path
from fairhc.reports.experiment.catalog import FIGURE_FORMATS, studies_with
from fairhc.reports.experiment.results import Results
from fairhc.reports.experiment.style import THEME, notice

_METADATA = {"png": {"Software": None}, "pdf": {"CreationDate": None}}


def save_figures(folder: str, figure: str, draw: str) -> None:
    """`draw` names the function that draws the figure, as "module:function"."""
    results = Results(folder)
    config = results.manifest["config"]
    matplotlib.style.use(THEME)
    for study in config["studies"]:
        if study["name"] in studies_with(figure, config):
            ran = len(results.means(study)) > 0
            picture = (
                pkgutil.resolve_name(draw)(results, study)
                if ran
                else notice(f"Study {study['name']} had no data to run on.")
            )
            # With a layout engine, each format would be laid out again, and drawn twice.
            if engine := picture.get_layout_engine():
                engine.execute(picture)
            picture.set_layout_engine(None)
            for suffix in FIGURE_FORMATS:
                with atomic_path(results.layout.figure(figure, study["name"], suffix)) as path:
                    picture.savefig(path, dpi=140, metadata=_METADATA[suffix])
