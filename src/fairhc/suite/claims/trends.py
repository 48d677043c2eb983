"""How FairHC's cost and share error change along one of its settings.

A *curve* follows one setting on one kind of sample, with the other settings held still. The star
is the costliest and the fairest of all trees, so any curve that ends in it would seem to show the
paper's trends. Values that give the star are therefore left out, and so are those that only repeat
the trees of a smaller value.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb

import pandas as pd
from scipy.special import stdtrit

from fairhc.suite.claims.verdict import INCONCLUSIVE, NOT_RUN, NOT_TESTABLE, Finding, tally
from fairhc.suite.planning.plan import Config

RISES = "rising"
FALLS = "falling"
BOTH_WAYS = "going both ways"
LEVEL = "with no clear change"

# By the paper's name for a setting, the keys that a study may give it under. h = n^δ.
SETTINGS = {"c": ("c",), "delta": ("delta", "h"), "k": ("k",)}
# Two values would be a comparison of the ends, and no trend.
FEWEST_VALUES = 3
_SIGNIFICANCE = 0.05
_ROUNDING = 1e-9
_COLUMNS = ["sweep", "n", "values", "stars", "repeats", "broken", "start", "end", "direction"]


def curve_rows(
    runs: pd.DataFrame, config: Config, setting: str
) -> Iterator[tuple[Config, str, pd.DataFrame]]:
    """Each curve along one of the `SETTINGS`: its study, the column that varies, and its trees.

    A sweep has curves along the setting that it varies, and a grid along each of its settings.
    """
    for study in config["studies"]:
        if study["kind"] not in ("sweep", "grid"):
            continue
        folds = runs[(runs.study == study["name"]) & (runs.method == "fair_hc")]
        size = "delta" if "delta" in study else "h"
        for swept in SETTINGS[setting]:
            if study.get("vary", swept) != swept or len(study.get(swept, ())) < 2:
                continue
            held = [key for key in ("c", size, "k", "passes") if key != swept]
            for _, rows in folds.groupby(["sample", *held], sort=False):
                yield study, swept, rows


def curves(runs: pd.DataFrame, config: Config, setting: str, measure: str) -> pd.DataFrame:
    """A row for each curve of a measure. It has no `direction` if too few values are left.

    Of its `values`, some give `stars` and some are `repeats`. Of the rest, `broken` are outside
    the theorem's precondition, and the measure's mean goes from `start` to `end`. The curves of
    one `sweep` differ only in their data set.
    """
    found = []
    for study, swept, rows in curve_rows(runs, config, setting):
        # One replicate gives no interval.
        if rows.replicate.nunique() < 2:
            continue
        by_value = rows.sort_values("replicate").groupby(swept)
        stars = by_value.clusters.min() == 1
        repeats = by_value.tree_sha256.agg(" ".join).duplicated() & ~stars
        kept = ~stars & ~repeats
        first = rows.iloc[0]
        held = first[["c", "delta" if "delta" in study else "h", "k"]].drop(swept)
        curve = {
            "sweep": (study["name"], swept, first.n, *held),
            "n": first.n,
            "values": len(kept),
            "stars": stars.sum(),
            "repeats": repeats.sum(),
        }
        if kept.sum() >= FEWEST_VALUES:
            table = rows.pivot(index="replicate", columns=swept, values=measure)
            table = table[kept.index[kept]].astype(float)
            curve["broken"] = (by_value.broken.first().fillna("") != "")[kept].sum()
            curve["start"] = table.iloc[:, 0].mean()
            curve["end"] = table.iloc[:, -1].mean()
            curve["direction"] = _direction(table)
        found.append(curve)
    return pd.DataFrame(found, columns=_COLUMNS)


def _direction(table: pd.DataFrame) -> str:
    """Of a table with a row for each replicate, and a column for each value in rising order.

    Every two values meet in a paired t-test. The level is divided by the number of pairs
    (Bonferroni), so a curve that is truly level shows a change at most 5% of the time.
    """
    level = _SIGNIFICANCE / comb(len(table.columns), 2)
    quantile = stdtrit(len(table) - 1, 1 - level / 2)
    seen = set()
    for smaller, larger in combinations(table.columns, 2):
        change = table[larger] - table[smaller]
        if abs(change.mean()) > quantile * change.sem() + _ROUNDING:
            seen.add(RISES if change.mean() > 0 else FALLS)
    if len(seen) == 2:
        return BOTH_WAYS
    return seen.pop() if seen else LEVEL


def trend(found: pd.DataFrame, expected: str) -> Finding:
    """The verdict on the claim that all these curves have the `expected` direction."""
    if found.empty:
        return NOT_RUN
    judged = found.dropna(subset="direction")
    left_out = _left_out(found)
    if judged.empty:
        return Finding(f"No curve keeps {FEWEST_VALUES} values.{left_out}", NOT_TESTABLE)

    directions = judged.direction.value_counts().sort_index(ascending=False)
    counts = ", ".join(f"{count} {direction}" for direction, count in directions.items())
    measured = (
        f"Curves: {counts}. On average they go from {judged.start.mean():.3g} to "
        f"{judged.end.mean():.3g}.{left_out}"
    )
    if len(judged) < len(found):
        measured += f" Curves with too few values to judge: {len(found) - len(judged)}."
    if broken := int(judged.broken.sum()):
        measured += f" Judged values that break the theorem's precondition: {broken}."
    if (judged.direction == LEVEL).all():
        return Finding(measured, INCONCLUSIVE)
    return Finding(measured, tally(judged.direction == expected))


def _left_out(found: pd.DataFrame) -> str:
    reasons = []
    if stars := found.stars.sum():
        reasons.append(f"{stars} for giving the star")
    if repeats := found.repeats.sum():
        reasons.append(f"{repeats} for repeating a smaller value's trees")
    if not reasons:
        return ""
    return f" Left out, of {found['values'].sum()} points on the curves: {' and '.join(reasons)}."


def consistency(costs: pd.DataFrame) -> Finding:
    """Whether the data sets agree, in the sweeps where two or more of them show a clear change."""
    several = costs[costs.sweep.duplicated(keep=False)]
    if several.empty:
        return NOT_RUN
    judged = several.dropna(subset="direction")
    judged = judged[judged.sweep.duplicated(keep=False)]
    if judged.empty:
        return Finding(f"No sweep keeps {FEWEST_VALUES} values on two data sets.", NOT_TESTABLE)
    clear = judged[judged.direction != LEVEL].groupby("sweep").direction
    agree = (clear.nunique() == 1)[clear.size() > 1]
    if agree.empty:
        return Finding("No sweep shows a clear change on two data sets.", INCONCLUSIVE)
    measured = f"They agree on {sum(agree)} of {len(agree)} sweeps."
    if others := several.sweep.nunique() - len(agree):
        measured += f" Sweeps that show a clear change on fewer than two data sets: {others}."
    return Finding(measured, tally(agree))
