"""Which figures each kind of study has. Light enough to import while planning a run."""

from fairhc.experiment.jobs.calls import make_call
from fairhc.experiment.jobs.triggers import METHOD_TABLE
from fairhc.experiment.planning.plan import Config
from fairhc.experiment.storage.sources import file_sha256
from fairhc.kernels.imports import SOURCE_ROOT

FIGURES_OF_KIND = {
    "cuts": ("cuts",),
    "comparison": ("tradeoff", "cluster_counts", "trees"),
    "scaling": ("tradeoff", "cluster_counts", "scaling"),
    "stages": ("stages", "histograms"),
    "sweep": ("sweep", "histograms"),
    "grid": ("runtime", "grid", "histograms"),
    "stochastic": ("stochastic",),
}
FIGURES = tuple(dict.fromkeys(name for names in FIGURES_OF_KIND.values() for name in names))
FIGURE_FORMATS = ("png", "pdf")
TEMPLATES = SOURCE_ROOT / "fairhc/reports/experiment/templates"

_PACKAGE = "fairhc.reports.experiment"


def studies_with(figure: str, config: Config) -> list[str]:
    return [s["name"] for s in config["studies"] if figure in FIGURES_OF_KIND[s["kind"]]]


def figure_call(config: Config, figure: str) -> str:
    draw = f"{_PACKAGE}.figures.{figure}:draw"
    return make_call(
        f"{_PACKAGE}.drawing:save_figures",
        also=[draw],
        versions=[file_sha256(METHOD_TABLE)],
        folder=config["results_dir"],
        figure=figure,
        draw=draw,
    )


def report_call(config: Config) -> str:
    templates = [file_sha256(path) for path in (METHOD_TABLE, *sorted(TEMPLATES.iterdir()))]
    return make_call(
        f"{_PACKAGE}.page:write_report", versions=templates, folder=config["results_dir"]
    )


def reference_call(config: Config) -> str:
    return make_call(f"{_PACKAGE}.reference:write_reference", folder=config["results_dir"])
