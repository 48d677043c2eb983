"""Each figure and table of the paper, with where to find ours and how the two compare."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from fairhc.suite.claims import trends
from fairhc.suite.claims.experiments import (
    MAIN_N,
    PRINTED_N,
    PRINTED_TABLE,
    what_printed_costs_are_not,
)
from fairhc.suite.planning.variants import Variant
from fairhc.suite.report import counterparts, paper_rows
from fairhc.suite.report.parts import Table, duration, listed, span, symbol
from fairhc.suite.report.results import Results

LAST_TABLE = "paper-last-table"
_NOT_RUN = "This run has no trees at these settings."
_DRAWING = "A drawing, with no measurements to compare."


class Item(NamedTuple):
    """`anchor` leads to ours, if the run has one, and `link` is that link's text.

    `figure` names the counterpart that is drawn for it, and `parts` what a group of figures holds.
    """

    label: str
    subject: str
    comparison: str
    anchor: str = ""
    link: str = ""
    figure: str = ""
    parts: str = ""


def paper_items(results: Results) -> list[Item]:
    """All of them: the figures by their numbers, and then the tables."""
    drawn = counterparts.figures_for(results.manifest["config"])
    histograms = [_histograms(results, name, name in drawn) for name in counterparts.HISTOGRAMS]
    return [*_drawings(results), *_costs(results, drawn), *histograms, *_tables(results)]


def index_table(items: list[Item]) -> Table:
    rows = [[item.label, item.subject, item.comparison] for item in items]
    numbers = pd.DataFrame(rows, columns=["item", "subject", "comparison"])
    return Table("Index", ["In the paper", "Subject", "How they compare"], {"": rows}, numbers)


def _drawings(results: Results) -> Iterator[Item]:
    drawings = (
        ("Figure 1", "Flat clusters, a hierarchy and its dendrogram", "comparison", "Real trees"),
        ("Figure 2", "From an unfair tree to a fair one", "stages", "The stages, measured"),
        ("Figure 3", "The four operations on trees", "stages", "The stages, measured"),
    )
    for label, subject, kind, link in drawings:
        studies = results.studies(kind)
        anchor = f"study-{studies[0]['name']}" if studies else ""
        yield Item(label, subject, _DRAWING, anchor, link)


def _costs(results: Results, drawn: list[str]) -> Iterator[Item]:
    subject = "The cost ratio against c, δ and k"
    sizes = paper_rows.cost_curves(results)
    if not sizes or counterparts.COST not in drawn:
        yield Item("Figure 4", subject, "This run varies none of these settings.")
        return
    line = f"The paper has it rise with all three, at n = {MAIN_N}. {_verdicts(results, sizes[0])}"
    yield _drawn(Item("Figure 4", subject, line), counterparts.COST)
    if len(sizes) > 1 and counterparts.COST_AT_OTHER_SIZES in drawn:
        line = " ".join(_verdicts(results, curves) for curves in sizes[1:])
        item = Item("Figure 4", "The same at other sizes, which the paper does not draw", line)
        yield _drawn(item, counterparts.COST_AT_OTHER_SIZES)


def _verdicts(results: Results, curves: pd.DataFrame) -> str:
    """The verdicts on the rise in cost, at the size of these curves."""
    n = curves.n.iloc[0]
    claims = results.claims[results.claims.claim.str.endswith(f"n = {n:,}.")]
    verdicts = [
        f"“{verdict}” for {symbol(axis)}"
        for axis in trends.SETTINGS
        for verdict in claims.verdict[claims.key.str.startswith(f"cost_rises_with_{axis}")]
    ]
    if not verdicts:
        return f"At n = {n:,}, this run has too few replicates to judge that."
    return f"At n = {n:,}, our verdict on a rise is {listed(verdicts)}."


def _histograms(results: Results, name: str, is_drawn: bool) -> Item:
    histograms = counterparts.HISTOGRAMS[name]
    panels = histograms.panels
    parts = ""
    if panels[0].number != panels[-1].number:
        parts = "; ".join(f"Figure {panel.number}: {panel.title}" for panel in panels)
    item = Item(histograms.label, histograms.subject, _NOT_RUN, parts=parts)
    rows = paper_rows.histogram_rows(results, histograms)
    if rows.empty or not is_drawn:
        return item

    where = results.title(rows.dataset.iloc[0])
    errors = rows.mean_share_error
    if histograms.dataset and len(rows) == len(panels):
        before, after = rows.itertuples()
        line = (
            "The paper sees the clusters gather at the data's own mix. Here their mean share "
            f"error goes from {before.mean_share_error:.1%} to {after.mean_share_error:.1%}, and "
            f"{before.clusters:,.0f} clusters become {after.clusters:,.0f}."
        )
    else:
        line = (
            f"The paper names no data set. On {where}, the mean share error is "
            f"{span(errors, '.1%')}, and the number of clusters {span(rows.clusters, ',.0f')}."
        )
    if stars := (rows.clusters == 1).sum():
        line += f" The tree is the star at {stars} of {len(rows)} settings."
    if len(rows) < len(panels):
        line += f" This run has {len(rows)} of the {len(panels)} settings."
    return _drawn(item._replace(comparison=line), name)


def _drawn(item: Item, figure: str) -> Item:
    return item._replace(anchor=f"paper-{figure}", link="Ours", figure=figure)


def _tables(results: Results) -> Iterator[Item]:
    verdicts = results.claims.verdict[results.claims.kind == "theorem"].value_counts()
    counts = listed(f"“{verdict}” for {count}" for verdict, count in verdicts.items())
    line = f"It states bounds, not measurements. Our verdicts on the theorems are {counts}."
    yield Item("Table 1", "The guarantees, beside earlier work's", line, "claims", "The theorems")

    subject = f"Run time and “Cost” at n = {PRINTED_N:,}. It has no caption, and so no number"
    item = Item("The last table", subject, _NOT_RUN)
    if last_table(results):
        line = "Not comparable: it names no unit, no data set and no machine."
        item = item._replace(comparison=line, anchor=LAST_TABLE, link="Ours")
    yield item


def last_table(results: Results) -> Table | None:
    """The paper's eleven rows beside ours, or None if the run has none of their settings."""
    trees = paper_rows.printed_size_trees(results)
    printed = pd.DataFrame(
        [(*setting, *figures) for setting, figures in PRINTED_TABLE.items()],
        columns=["c", "h", "k", "printed_seconds", "printed_cost"],
        index=[Variant.of("fair_hc", c=c, h=h, k=k).name for c, h, k in PRINTED_TABLE],
    )
    if not trees.variant.isin(printed.index).any():
        return None

    columns = ["c, h, k", "Printed time", "Printed “Cost”"]
    rows = [
        [f"{row.c}, {row.h}, {row.k}", f"{row.printed_seconds:g} s", f"{row.printed_cost:g}"]
        for row in printed.itertuples()
    ]
    numbers = []
    for dataset, own in trees.groupby("dataset", sort=False):
        means = own.groupby("variant")[["seconds", "cost", "cost_ratio"]].mean()
        beside = printed.assign(dataset=dataset).join(means)
        numbers.append(beside)
        columns += [f"{results.title(dataset)} {name}" for name in ("time", "cost", "ratio")]
        for cells, row in zip(rows, beside.itertuples(), strict=True):
            if pd.isna(row.cost):
                cells += ["–", "–", "–"]
            else:
                cells += [duration(row.seconds), f"{row.cost:,.0f}", f"{row.cost_ratio:.2f}"]
    note = (
        "Not comparable: the paper names no unit for its “Cost”, no data set and no machine. "
        f"{what_printed_costs_are_not(trees)} Our times cover FairHC's four stages, without the "
        "linkage, and our ratio is the cost over average linkage's."
    )
    title = f"The last table beside this run, n = {PRINTED_N:,}"
    return Table(title, columns, {"": rows}, pd.concat(numbers), note)
