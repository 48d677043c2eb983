"""Where another method beats all of fairhc's own, and where one fails."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fairhc.suite.report.parts import Bar, Finding, Table, listed
from fairhc.suite.report.results import Results, Study
from fairhc.suite.report.standings import CASE, OBJECTIVES, TIE, Objective, entries

_OURS = ("fair_segments", "fair_ward", "repair", "nearest_fair")
_COLUMNS = ["Rival", "Cases", "Better and fair", "Better but unfair", "Largest fair lead"]


def rival_findings(results: Results) -> Iterator[Finding]:
    """How often a rival beats fairhc, over the studies that ask for leaderboards."""
    studies = [study for study in results.studies() if study.get("leaderboard")]
    if not studies:
        return
    sections = {}
    numbers = []
    bars = []
    for objective in OBJECTIVES:
        rows = _meetings(results, studies, objective)
        if not rows.empty:
            records = [_record(own, objective) for _, own in rows.groupby("title", sort=False)]
            numbers += records
            sections[f"By {objective.title}"] = [_cells(results, record) for record in records]
            lost = rows.groupby(CASE).won.any()
            bars.append(Bar(objective.title, lost.mean(), f"{lost.sum():,} of {len(lost):,}", 1))
    if not bars:
        return
    # The headline names the first objective, and the one at which we lose most often.
    named = dict.fromkeys([bars[0], max(bars, key=lambda bar: bar.value)])
    yield Finding(
        "A fair rival beats fairhc's best in "
        f"{listed(f'{bar.text} cases by {bar.label}' for bar in named)}.",
        f"In each case a rival meets the best fair answer of {listed(map(results.label, _OURS))}, "
        "or of those that were run on it. It is better also if they have none.",
        Table("Where a rival is better", _COLUMNS, sections, pd.DataFrame(numbers)),
        "rivals",
        bars,
        "Cases in which some rival is within the bounds and better. A tick is all cases.",
    )


def _meetings(results: Results, studies: list[Study], objective: Objective) -> pd.DataFrame:
    """The rivals' answers in the cases that were also put to us, with their `lead` over us."""
    rows = pd.concat(entries(results, study, objective) for study in studies)
    rows = rows.drop_duplicates(["title", *CASE])
    rows["loss"] = objective.sign * rows.score
    is_ours = rows.method.isin(_OURS)
    best = rows.assign(best=rows.loss.where(rows.fair))[is_ours].groupby(CASE).best.min()
    rivals = rows[~is_ours & rows.score.notna()].join(best, CASE, "inner")
    # Where we have no fair answer, any answer is ahead of us.
    lead = rivals.best.fillna(float("inf")) - rivals.loss
    better = lead > TIE
    rivals = rivals.assign(lead=lead, ours=objective.sign * rivals.best)
    return rivals.assign(won=better & rivals.fair, unfair=better & ~rivals.fair)


def _record(own: pd.DataFrame, objective: Objective) -> dict[str, Any]:
    """How often one rival is better, and the case of its largest fair lead if it has one."""
    record = {
        "objective": objective.column,
        "title": own.title.iloc[0],
        "cases": len(own),
        "better_and_fair": own.won.sum(),
        "better_but_unfair": own.unfair.sum(),
    }
    if own.won.any():
        best = own[own.won].nlargest(1, "lead").iloc[0]
        for column in ("score", "ours", "dataset", "clusters", "bounds"):
            record[f"lead_{column}"] = best[column]
    return record


def _cells(results: Results, record: dict[str, Any]) -> list[str]:
    cells = [str(record[key]) for key in ("title", "cases", "better_and_fair", "better_but_unfair")]
    if not record["better_and_fair"]:
        return [*cells, "–"]
    ours = "none" if pd.isna(record["lead_ours"]) else f"{record['lead_ours']:.3f}"
    count = f", K = {record['lead_clusters']}" if record["lead_clusters"] else ""
    case = f"{results.title(record['lead_dataset'])}{count}, {record['lead_bounds']}"
    return [*cells, f"{record['lead_score']:.3f} against {ours}: {case}"]


def failure_findings(results: Results) -> Iterator[Finding]:
    failures = results.failures.drop_duplicates(["sample", "variant", "replicate", "clusters"])
    if failures.empty:
        return
    rows = []
    for (name, reason), own in failures.groupby(["variant", "reason"], sort=False):
        datasets = listed(map(results.title, own.dataset.unique()))
        rows.append([results.variant_title(name), len(own), datasets, reason])
    cells = [list(map(str, row)) for row in rows]
    numbers = pd.DataFrame(rows, columns=["title", "calls", "data", "reason"])
    counts = failures.method.map(results.label).value_counts()
    yield Finding(
        f"{len(failures):,} of the calls to {listed(counts.index)} failed.",
        "A failure counts as no answer. failures.csv lists each one.",
        Table("Failures", ["Method", "Calls", "Data", "Reason"], {"": cells}, numbers),
        "failures",
        [Bar(name, count, f"{count:,}") for name, count in counts.items()],
        "Crashes, time-outs and wrong answers, over all settings tried.",
    )
