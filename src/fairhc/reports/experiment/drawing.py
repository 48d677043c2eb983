"""The step that saves one kind of figure for every study that has it."""

import pkgutil

import seaborn as sns
from matplotlib.figure import Figure

from fairhc.io.atomic import atomic_path
from fairhc.reports.experiment.catalog import FIGURE_FORMATS, studies_with
from fairhc.reports.experiment.results import Results

_METADATA = {"png": {"Software": None}, "pdf": {"CreationDate": None}}


def save_figures(folder: str, figure: str, draw: str) -> None:
    """`draw` names the function that draws the figure, as "module:function"."""
    results = Results(folder)
    config = results.manifest["config"]
    # Without parse_math, a dollar sign in a user's label would start a formula.
    settings = {"text.parse_math": False, "grid.color": "#e6e6e6", "axes.titleweight": "bold"}
    sns.set_theme("notebook", "whitegrid", font="DejaVu Sans", font_scale=0.9, rc=settings)
    for study in config["studies"]:
        if study["name"] in studies_with(figure, config):
            ran = len(results.means(study)) > 0
            picture = pkgutil.resolve_name(draw)(results, study) if ran else _no_data(study["name"])
            # Laying out takes as long as drawing, so do it once for both formats.
            picture.draw_without_rendering()
            picture.set_layout_engine("none")
            for suffix in FIGURE_FORMATS:
                with atomic_path(results.layout.figure(figure, study["name"], suffix)) as path:
                    picture.savefig(path, dpi=140, metadata=_METADATA[suffix])


def _no_data(study: str) -> Figure:
    picture = Figure(figsize=(6, 1))
    picture.text(0.5, 0.5, f"Study {study} had no data to run on.", ha="center", va="center")
    return picture
