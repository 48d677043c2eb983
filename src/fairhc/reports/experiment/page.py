"""The step that writes the report: one page that needs no other file and no network."""

import base64
import json
from collections import Counter
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fairhc.experiment.storage.layout import MOST_POINTS_FOR_BOUND, Layout
from fairhc.experiment.storage.records import DamagedFileError, write_record
from fairhc.experiment.storage.sources import file_sha256
from fairhc.io.atomic import write_text
from fairhc.methods.table import TABLE
from fairhc.reports.experiment.catalog import FIGURE_FORMATS, FIGURES_OF_KIND, TEMPLATES
from fairhc.reports.experiment.labels import settings_text, span, symbol
from fairhc.reports.experiment.opening import anchor, opening_findings
from fairhc.reports.experiment.results import Results, Study
from fairhc.reports.experiment.study_findings import findings_of
from fairhc.reports.experiment.study_tables import tables_of

_PNG_END = b"IEND\xaeB`\x82"


def write_report(folder: str) -> None:
    results = Results(folder)
    sections = [
        _section(results, study) for kind in FIGURES_OF_KIND for study in results.studies(kind)
    ]
    titles = Counter(section["title"] for section in sections)
    for section in sections:
        if titles[section["title"]] > 1:
            section["title"] += f" ({section['study']['name']})"
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["thousands"] = "{:,}".format
    findings = opening_findings(results)
    entries = map(results.declared, results.summary.method.unique())
    page = environment.get_template("report.html.jinja").render(
        manifest=results.manifest,
        config_text=json.dumps(results.manifest["config"], indent=2, ensure_ascii=False),
        findings=findings,
        methods=[entry for entry in entries if entry and entry.role != "stage"],
        sections=sections,
        leads=_leads(sections),
        most_points_for_bound=MOST_POINTS_FOR_BOUND,
        claims=results.claims.to_dict("records"),
        tree_count=len(results.runs.drop_duplicates(["sample", "variant", "replicate"])),
    )
    write_text(results.layout.report, page)
    _record_files(results, [finding.headline for finding, _ in findings])


def _record_files(results: Results, headlines: list[str]) -> None:
    """Tie the page and its figures to the tables that they show, for an audit to check."""
    relative, config = Layout(), results.manifest["config"]
    names = [relative.report] + [
        relative.figure(figure, study["name"], suffix)
        for study in config["studies"]
        for figure in FIGURES_OF_KIND[study["kind"]]
        for suffix in FIGURE_FORMATS
    ]
    files = {name: file_sha256(results.layout.path(name)) for name in names}
    record = {"tables": results.manifest["tables"], "files": files, "headlines": headlines}
    write_record(results.layout.report_record, record, 2)


def _leads(sections: list[dict[str, Any]]) -> list[tuple[dict[str, Any], str]]:
    """The figures that stand with the opening findings, each with its section."""
    firsts = (
        (next((each for each in sections if figure in each["figures"]), None), figure)
        for figure in ("cuts", "tradeoff")
    )
    return [(section, figure) for section, figure in firsts if section]


def _section(results: Results, study: Study) -> dict[str, Any]:
    sizes = span(results.means(study).n, ",")
    titles = {
        "cuts": "Flat clusters cut from each tree",
        "comparison": "The methods compared",
        "scaling": "Time and memory as the data grows",
        "stages": "The paper's method, stage by stage",
        "sweep": f"FairHC by {symbol(study.get('vary', ''))}",
        "grid": "FairHC's time and cost over a grid",
        "stochastic": "Random colours",
    }
    return {
        "study": study,
        "anchor": anchor(study),
        "baseline": results.label(results.baseline(study)),
        "findings": findings_of(results, study),
        "title": f"{titles[study['kind']]}, n = {sizes}",
        "setting": _stage_setting(study) if study["kind"] == "stages" else "",
        "figures": {
            figure: _embedded(results.layout.figure(figure, study["name"], "png"))
            for figure in FIGURES_OF_KIND[study["kind"]]
        },
        "tables": tables_of(results, study),
    }


def _stage_setting(study: Study) -> str:
    return settings_text({key: study[key][0] for key in sorted(study) if TABLE["fair_hc"].has(key)})


def _embedded(path: str) -> str:
    image = Path(path).read_bytes()
    if not image.endswith(_PNG_END):
        raise DamagedFileError(path, "is cut short or damaged")
    return "data:image/png;base64," + base64.b64encode(image).decode()
