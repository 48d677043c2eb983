"""The findings that open the report, each with the part of the page that holds its evidence."""

import pandas as pd

from fairhc.experiment.claims.verdict import FAILS, HOLDS, PARTLY, TRIVIAL, UNTESTED
from fairhc.reports.experiment.labels import cost_scale, span
from fairhc.reports.experiment.parts import Finding
from fairhc.reports.experiment.results import Results, Study
from fairhc.reports.experiment.study_findings import findings_of


def opening_findings(results: Results) -> list[tuple[Finding, str]]:
    """Those of the first study of each main kind, and two that draw on the whole run."""

    def of_first(*kinds: str) -> list[tuple[Finding, str]]:
        first = results.studies(*kinds)[:1]
        return [(each, anchor(study)) for study in first for each in findings_of(results, study)]

    found = of_first("cuts") + (of_first("comparison") or of_first("scaling")) + of_first("stages")
    if swept := results.studies("sweep", "grid"):
        found.append((_collapse(results, swept), anchor(swept[0])))
    found += of_first("stochastic")
    if (results.claims.verdict != UNTESTED).any():
        found.append((_claims(results), "claims"))
    return found


def anchor(study: Study) -> str:
    return f"study-{study['name']}"


def _collapse(results: Results, studies: list[Study]) -> Finding:
    means = pd.concat(map(results.means, studies))
    folds = means[means.method == "fair_hc"].drop_duplicates(["sample", "variant"])
    settings = folds.groupby(["n", "variant", "passes"]).agg(
        clusters=("clusters", "max"), broken=("broken", "count")
    )
    return Finding(
        f"FairHC gives nothing but the star at {(settings.clusters == 1).sum()} of the "
        f"{len(settings)} settings tried.",
        f"A precondition of the paper's theorem is broken at {(settings.broken > 0).sum()} of the "
        f"{len(settings)}. Over them all, the cost ratio is {span(folds.cost_ratio, '.2f')} and "
        f"the number of clusters {span(folds.clusters, ',.0f')}. {cost_scale(folds)}",
    )


def _claims(results: Results) -> Finding:
    claims = results.claims
    count = claims.verdict.value_counts().reindex([HOLDS, TRIVIAL, PARTLY, FAILS], fill_value=0)
    detail = (
        f"The verdict is “{HOLDS}” for {count[HOLDS]}, “{TRIVIAL}” for {count[TRIVIAL]} and "
        f"“{PARTLY}” for {count[PARTLY]}."
    )
    if untested := (claims.verdict == UNTESTED).sum():
        detail += f" This run does not test another {untested}."
    if count[FAILS]:
        failed = (claim.rstrip(".") for claim in claims.claim[claims.verdict == FAILS])
        detail += f" Failing: {'; '.join(text.replace('The ', 'the ', 1) for text in failed)}."
    headline = (
        f"This run tests {count.sum()} of the paper's claims, and finds {count[FAILS] or 'none'} "
        "to fail."
    )
    return Finding(headline, detail)
