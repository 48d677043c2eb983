"""Where another method beats all of fairhc's own, and where one fails."""

from collections.abc import Iterator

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
    bars = []
    for objective in OBJECTIVES:
        rows = _meetings(results, studies, objective)
        if not rows.empty:
            sections[f"By {objective.title}"] = [
                [title, *map(str, (len(own), own.won.sum(), own.unfair.sum())), _lead(results, own)]
                for title, own in rows.groupby("title", sort=False)
            ]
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
        Table("Where a rival is better", _COLUMNS, sections),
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


def _lead(results: Results, own: pd.DataFrame) -> str:
    if not own.won.any():
        return "–"
    row = own[own.won].nlargest(1, "lead").iloc[0]
    ours = "none" if pd.isna(row.ours) else f"{row.ours:.3f}"
    count = f", K = {row.clusters}" if row.clusters else ""
    return f"{row.score:.3f} against {ours}: {results.title(row.dataset)}{count}, {row.bounds}"


def failure_findings(results: Results) -> Iterator[Finding]:
    failures = results.failures.drop_duplicates(["sample", "variant", "replicate", "clusters"])
    if failures.empty:
        return
    rows = []
    for (name, reason), own in failures.groupby(["variant", "reason"], sort=False):
        datasets = listed(map(results.title, own.dataset.unique()))
        rows.append([results.variant_title(name), str(len(own)), datasets, reason])
    counts = failures.method.map(results.label).value_counts()
    yield Finding(
        f"{len(failures):,} of the calls to {listed(counts.index)} failed.",
        "A failure counts as no answer. failures.csv lists each one.",
        Table("Failures", ["Method", "Calls", "Data", "Reason"], {"": rows}),
        "failures",
        [Bar(name, count, f"{count:,}") for name, count in counts.items()],
        "Crashes, time-outs and wrong answers, over all settings tried.",
    )
