"""The rows of a run that stand beside each figure and table of the paper."""

import pandas as pd

from fairhc.suite.claims import trends
from fairhc.suite.claims.experiments import MAIN_N, PRINTED_N, PRINTED_RATIOS, paper_rows
from fairhc.suite.report.counterparts import Histograms
from fairhc.suite.report.parts import settings_of, settings_text
from fairhc.suite.report.results import Results

_KINDS = ("stages", "sweep", "grid")


def cost_curves(results: Results) -> list[pd.DataFrame]:
    """For each size, nearest the paper's first, the trees on every curve along c, δ and k.

    A row's `axis` is the paper's setting that varies, and `held` names the others. The column
    `swept` says under which key the study gave it.
    """
    runs = paper_rows(results.runs)
    curves = []
    for axis in trends.SETTINGS:
        for _, swept, rows in trends.curve_rows(runs, results.manifest["config"], axis):
            held = settings_of(next(rows.itertuples()))
            del held[swept]
            curves.append(rows.assign(axis=axis, swept=swept, held=settings_text(held)))
    if not curves:
        return []
    by_size = dict(list(_on_the_papers_data(pd.concat(curves, ignore_index=True)).groupby("n")))
    return [by_size[n] for n in sorted(by_size, key=lambda n: (abs(n - MAIN_N), n))]


def histogram_rows(results: Results, histograms: Histograms) -> pd.DataFrame:
    """The summary's row for each panel that the run has a tree for, in the panels' order.

    All are of one data set: the one that the paper names, or else Census, Bank or the run's first.
    """
    variants = [panel.variant for panel in histograms.panels]
    rows = _plain_rows(results, results.summary, histograms.n)
    rows = rows[rows.variant.isin(variants)]
    if histograms.dataset:
        rows = rows[rows.dataset == histograms.dataset]
    if rows.empty:
        return rows
    dataset = next(name for name in (*PRINTED_RATIOS, *rows.dataset) if name in set(rows.dataset))
    rows = rows[rows.dataset == dataset]
    # Several studies may hold a tree. The one that holds most of them comes first.
    rows = rows.assign(held=rows.groupby("study").variant.transform("nunique"))
    rows = rows.sort_values("held", ascending=False, kind="stable").drop_duplicates("variant")
    return rows.sort_values("variant", key=lambda names: names.map(variants.index))


def printed_size_trees(results: Results) -> pd.DataFrame:
    """The distinct trees of the size of the paper's last table."""
    rows = _on_the_papers_data(_plain_rows(results, results.runs, PRINTED_N))
    return rows.drop_duplicates(["sample", "variant", "replicate"])


def _plain_rows(results: Results, rows: pd.DataFrame, n: int) -> pd.DataFrame:
    """Those of the studies of the paper's method, on samples that are drawn as the paper's are."""
    names = [study["name"] for study in results.studies(*_KINDS)]
    rows = paper_rows(rows)
    is_plain = rows["sample"] == rows.dataset + f"/n{n}"
    return rows[rows.study.isin(names) & is_plain & ~rows.intermediate]


def _on_the_papers_data(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of Census and Bank, or all rows if there are none of those."""
    own = rows[rows.dataset.isin(list(PRINTED_RATIOS))]
    return rows if own.empty else own
