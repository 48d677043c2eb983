"""The step that writes the report: one page that needs no other file, a summary and its tables."""

import base64
import json
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from fairhc.io.atomic import write_text
from fairhc.io.cluster_table import spreadsheet_cell
from fairhc.suite.report import catalog
from fairhc.suite.report.findings import opening_findings, run_findings
from fairhc.suite.report.parts import Finding, Table, span, symbol
from fairhc.suite.report.results import Results, Study
from fairhc.suite.report.study_tables import run_tables, tables_of
from fairhc.suite.storage.folder import note_written, remove_outdated
from fairhc.suite.storage.layout import MOST_POINTS_FOR_BOUND, Layout
from fairhc.suite.storage.machines import platform_of, unlike_machines
from fairhc.suite.storage.records import DamagedFileError, file_sha256, write_record

_PNG_END = b"IEND\xaeB`\x82"
_JINJA = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=select_autoescape(["html.jinja"]),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_LATEX = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    # After the end of a row, LaTeX would read these as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "-": "-{}",
    "δ": r"$\delta$",
    "ε": r"$\varepsilon$",
    "≈": r"$\approx$",
    "±": r"$\pm$",
    "−": "$-$",
}


def write_report(stored: Layout, new: Layout) -> None:
    results = Results(stored.root)
    found = run_findings(results)
    opening = opening_findings(found)
    sections = [
        _section(results, study, part, found[f"study-{study['name']}"])
        for part, kinds in catalog.PARTS.items()
        for study in results.studies(*kinds)
    ]
    context = {
        "manifest": results.manifest,
        "config_text": json.dumps(results.manifest["config"], indent=2, ensure_ascii=False),
        "platform": platform_of(results.manifest),
        "unlike_machines": unlike_machines(results.manifest),
        "opening": opening,
        "found": found,
        "methods": _described_methods(results),
        "sections": sections,
        "most_points_for_bound": MOST_POINTS_FOR_BOUND,
        "claims": results.claims.to_dict("records"),
    }
    pages = ("report.html", "summary.md")
    texts = {name: _JINJA.get_template(f"{name}.jinja").render(context) for name in pages}
    tables = [(anchor, each.table) for anchor in found for each in found[anchor] if each.table]
    tables += [(section["anchor"], table) for section in sections for table in section["tables"]]
    for anchor, table in [*tables, *run_tables(results)]:
        stem = file_stem(table, anchor)
        texts[f"{stem}.csv"] = csv_text(table)
        texts[f"{stem}.tex"] = latex_table(table)
    for name, text in texts.items():
        write_text(new.path(name), text)

    # The record ties what was written, and the figures, to the tables that they show, for an audit.
    files = {name: file_sha256(new.path(name)) for name in texts}
    for name in catalog.figure_files(results.manifest["config"]):
        files[name] = file_sha256(stored.path(name))
    headlines = [finding.headline for finding, _ in opening]
    record = {"tables": results.manifest["tables"], "files": files, "headlines": headlines}
    write_record(new.report_record, record)
    note_written(stored, files)
    remove_outdated(stored, current=files)


def _described_methods(results: Results) -> dict[str, str]:
    """By its label, a sentence or two on each built-in method of the run."""
    used = dict.fromkeys([*results.summary.method, *results.cuts.method])
    methods = {name: results.methods[name] for name in used}
    return {
        method.label: results.look(name).description or method.summary.capitalize()
        for name, method in methods.items()
        if method.role != "stage" and not method.guest
    }


def latex_table(table: Table) -> str:
    return _JINJA.get_template("table.tex.jinja").render(table=table)


def _section(results: Results, study: Study, part: str, findings: list[Finding]) -> dict[str, Any]:
    means = results.means(study)
    titles = {
        "cuts": "Flat clusters",
        "comparison": "The methods compared",
        "scaling": "Time and memory as the data grows",
        "stages": "The paper's method, stage by stage",
        "sweep": f"FairHC by {symbol(study.get('vary', ''))}",
        "grid": "FairHC's time and cost over a grid",
        "stochastic": "Random colours",
    }
    return {
        "study": study,
        "part": part,
        "anchor": f"study-{study['name']}",
        "baseline": results.label(results.baseline(study)),
        "findings": findings,
        "title": f"{titles[study['kind']]}, n = {span(means.n, ',')}",
        "setting": next(iter(means.setting[means.method == "fair_hc"]), ""),
        "figures": {
            figure: _embedded(results.layout.figure(figure, study["name"], "png"))
            for figure in catalog.figures_of(study)
        },
        "tables": tables_of(results, study),
    }


def _embedded(path: str) -> str:
    image = Path(path).read_bytes()
    if not image.endswith(_PNG_END):
        raise DamagedFileError(path, "is cut short or damaged")
    return "data:image/png;base64," + base64.b64encode(image).decode()


def file_stem(table: Table, anchor: str) -> str:
    """Named for the part of the page at `anchor`, and for its title."""
    words = re.findall(r"\w+", table.title.lower().replace("'", ""))
    return f"tables/{anchor.removeprefix('study-')}.{'-'.join(words)}"


def csv_text(table: Table) -> str:
    """With each row's heading, if the table has any, in a first column."""
    lines = [["Section", *table.columns]]
    lines += [[heading, *row] for heading, rows in table.sections.items() for row in rows]
    start = 0 if any(table.sections) else 1
    return "".join(",".join(map(spreadsheet_cell, line[start:])) + "\n" for line in lines)


def latex_text(text: str) -> str:
    r"""Text that LaTeX prints as it is.

    >>> print(latex_text("50% of \\input{x}"), latex_text("-0.25"))
    50\% of \textbackslash{}input\{x\} $-$0.25
    """
    return _one_line(re.sub(r"^-(?=\d)", "−", text)).translate(str.maketrans(_LATEX))


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", _one_line(text))


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text.replace("\n", "; "))


_JINJA.filters |= {"thousands": "{:,}".format, "stem": file_stem}
_JINJA.filters |= {"latex": latex_text, "markdown": markdown_text}
