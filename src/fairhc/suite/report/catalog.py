"""The report as the workflow sees it: figures, calls and headlines. Light enough for planning."""

from pathlib import Path
from typing import Any

from fairhc.kernels.imports import SOURCE_ROOT
from fairhc.suite.jobs.calls import METHOD_TABLE, make_call
from fairhc.suite.planning.plan import Config
from fairhc.suite.storage.layout import Layout
from fairhc.suite.storage.records import read_record
from fairhc.suite.storage.sources import file_sha256

PAPER_KINDS = {
    "stages": ("histograms", "stages"),
    "sweep": ("sweep", "histograms"),
    "grid": ("runtime", "histograms"),
    "stochastic": ("stochastic",),
}
METHOD_KINDS = {
    "comparison": ("tradeoff", "cluster_counts", "trees"),
    "cuts": ("cuts",),
    "scaling": ("tradeoff", "cluster_counts", "scaling"),
}
# A job draws all figures of one part, since loading the libraries takes longer than most figures.
PARTS = {"paper": PAPER_KINDS, "methods": METHOD_KINDS}
FIGURE_FORMATS = ("png", "pdf")
TEMPLATES = SOURCE_ROOT / "fairhc/suite/report/templates"

_PACKAGE = "fairhc.suite.report"


def figures_of(study: Config) -> tuple[str, ...]:
    curves = ("balance",) if study.get("leaderboard") and "clusters" in study else ()
    return curves + (PAPER_KINDS | METHOD_KINDS)[study["kind"]]


def figures_in(config: Config, *parts: str) -> list[tuple[str, str]]:
    """Each figure of these parts of the report, or of all, with the name of its study."""
    kinds = [kind for part in parts or PARTS for kind in PARTS[part]]
    studies = (study for study in config["studies"] if study["kind"] in kinds)
    return [(figure, study["name"]) for study in studies for figure in figures_of(study)]


def figure_call(config: Config, part: str) -> str:
    module = f"{_PACKAGE}.figures.{part}"
    drawn = [(figure, study, f"{module}:{figure}") for figure, study in figures_in(config, part)]
    more = {"also": [draw for *_, draw in drawn], "versions": [file_sha256(METHOD_TABLE)]}
    return _report_step("style:save_figures", config, figures=drawn, **more)


def report_call(config: Config) -> str:
    templates = [file_sha256(path) for path in (METHOD_TABLE, *sorted(TEMPLATES.iterdir()))]
    return _report_step("page:write_report", config, versions=templates)


def reference_call(config: Config) -> str:
    return _report_step("reference:write_reference", config)


def _report_step(step: str, config: Config, **more: Any) -> str:
    return make_call(f"{_PACKAGE}.{step}", folder=config["results_dir"], **more)


def headline_lines(results_dir: str) -> list[str]:
    """A sentence for each finding that opens the report, or none if there is no report."""
    path = Path(Layout(results_dir).report_record)
    return read_record(path).get("headlines", []) if path.exists() else []
