"""The tables of the report, as text that is ready to print."""

import pandas as pd

from fairhc.methods.declaration import DEFAULT_PARITY
from fairhc.suite.claims.experiments import PRINTED_N, PRINTED_TABLE
from fairhc.suite.claims.theorems import stochastic_settings
from fairhc.suite.report.cut_findings import cut_tables
from fairhc.suite.report.leaderboards import leaderboard_tables
from fairhc.suite.report.parts import ESTIMATE, Table, cell_rows, cost_span
from fairhc.suite.report.results import Results, Study
from fairhc.suite.storage.records import Record

_MAIN_COLUMNS = {
    "Cost ratio": "{about}{cost_ratio:.3f}{margin}",
    "Worst share error": "{max_share_error:.1%}",
    "Clusters": "{clusters:,.0f}",
    "Largest bottom cluster": "{largest_bottom_cluster:,.0f}",
}
_METHOD_COLUMNS = {
    "Method": "{title}",
    **_MAIN_COLUMNS,
    "Fair": "{fair_replicates} of {replicates}",
    "Survival": "{about}{survival:.2f}",
    "Time": "{time}",
    "Peak MB": "{memory:,.0f}",
}
_METHOD_NOTE = (
    f"“Fair” is checked at the method's own bounds, or at parity {DEFAULT_PARITY} if it takes "
    "none. Time is for one tree and leaves out the tree that a method starts from. Memory is "
    "the peak of the whole process, Python included."
)
_ERROR_NOTE = " The standard error of one tree's estimated cost ratio is at most {:.2g}."
_FOLD_COLUMNS = {
    "Tree": "{title}",
    **_MAIN_COLUMNS,
    "Imbalance": "{relative_balance:.3f}",
    "h, k in effect": "{h_in_effect:.0f}, {k_in_effect:.0f}",
    "Condition broken": "{broken}",
}
_STOCHASTIC_COLUMNS = {
    "Setting": "n = {n:,}, c = {c:g}, slack = {slack:g}",
    "Fair colourings": "{fair_draws:,.0f} of {draws:,.0f}",
    "Promised": "{promised_rate:.2%}",
    "Largest gap": "{slack_used:.1%}",
    "Cost ratio": "{cost_ratio:.2f}",
    "Clusters": "{clusters:,.0f}",
}
_SCALE = {"A random tree": "random_cost_ratio", "The lower bound": "lower_bound_ratio"}


def tables_of(results: Results, study: Study) -> list[Table]:
    if study["kind"] == "stochastic":
        rows = cell_rows(stochastic_settings(results.trees(study)), _STOCHASTIC_COLUMNS)
        return [Table("Every setting in numbers", list(_STOCHASTIC_COLUMNS), {"": rows})]
    means = results.means(study)
    if "methods" in study:
        boards = leaderboard_tables(results, study) if study.get("leaderboard") else ()
        note = _METHOD_NOTE
        if "pairs" in study:
            error = results.trees(study).cost_ratio_error.max()
            note += _ERROR_NOTE.format(error)
        methods = _by_place("Every method in numbers", means, _METHOD_COLUMNS, note)
        return [*boards, *cut_tables(results, study), methods]
    note = (
        "With h = 2^i, k = 2^j and a tree flattened at depth t, the paper requires 0 < j < i < t. "
        "Settings that break this are run all the same, with the h and k at the root as shown."
    )
    printed = _printed_tables(results, means) if study["kind"] == "grid" else []
    return [*printed, _by_place("Every setting in numbers", means, _FOLD_COLUMNS, note)]


def run_tables(results: Results) -> list[tuple[str, Table]]:
    """The tables that the page lays out in its own way, with their anchors."""
    claims = results.claims[["claim", "test", "measured", "verdict"]].to_numpy().tolist()
    sources = [each for each in results.manifest["datasets"].values() if each["available"]]
    data = list(map(_data_row, sources))
    tables = [
        ("claims", Table("Verdicts", ["Claim", "Test", "Measured", "Verdict"], {"": claims})),
        (
            "provenance",
            Table("Data", ["Data", "Rows", "Features", "Colours", "Source"], {"": data}),
        ),
    ]
    readings = {
        results.title(name): [[one["column"], one["kind"], one["note"]] for one in each["readings"]]
        for name, each in results.manifest["datasets"].items()
        if each["available"] and each["readings"]
    }
    if readings:
        tables.append(("provenance", Table("Readings", ["Column", "Read as", "Note"], readings)))
    return tables


def _data_row(source: Record) -> list[str]:
    groups = "; ".join(f"{label}: {count:,}" for label, count in source["colors"].items())
    rows = f"{source['rows']:,}"
    return [source["title"], rows, str(len(source["features"])), groups, source["citation"]]


def _printed_tables(results: Results, means: pd.DataFrame) -> list[Table]:
    """None, unless the run has a setting of the paper's last table."""
    own = means[(means.n == PRINTED_N) & means.method.isin(["fair_hc", "star"])]
    printed = {key: [f"{cost:g}", f"{time:g} s"] for key, (time, cost) in PRINTED_TABLE.items()}
    if not printed.keys() & set(zip(own.c, own.h, own.k, strict=True)):
        return []
    columns = ["Setting", "Printed “cost”", "Printed time"]
    for title in map(results.title, own.dataset.unique()):
        columns += [f"{title} cost ratio", f"{title} time"]
    rows: dict[str, list[str]] = {}
    for row in own.drop_duplicates(["dataset", "variant"]).itertuples():
        start = [row.setting or row.label, *printed.get((row.c, row.h, row.k), ["–", "–"])]
        time = _duration(row.seconds) if row.method == "fair_hc" else "–"
        rows.setdefault(row.variant, start).extend([f"{row.cost_ratio:.2f}", time])
    note = (
        "The paper names neither the data set, the machine nor the unit of its “cost”. No cost "
        "ratio can exceed the star's. The times measured here cover FairHC's four stages."
    )
    title = f"The paper's printed table beside this run, n = {PRINTED_N:,}"
    return [Table(title, columns, {"": list(rows.values())}, note, open=True)]


def _by_place(title: str, means: pd.DataFrame, columns: dict[str, str], note: str) -> Table:
    """Each sample's rows, and below them the marks that give its cost ratios a scale."""
    means = means.assign(
        about=[ESTIMATE * estimated for estimated in means.estimated],
        margin=[f" ± {margin:.3f}" * (margin > 0) for margin in means.cost_ratio_ci],
        time=means.seconds.map(_duration),
    )
    sections = {}
    for place, own in means.groupby("place", sort=False):
        sections[place] = cell_rows(own, columns) + [
            [name, cost_span(own, column, ".3f"), *[""] * (len(columns) - 2)]
            for name, column in _SCALE.items()
            if own[column].notna().all()
        ]
    return Table(title, list(columns), sections, note)


def _duration(seconds: float) -> str:
    """Three digits at most.

    >>> _duration(0.01234), _duration(1.483), _duration(1234.5)
    ('12.3 ms', '1.48 s', '1,234 s')
    """
    if seconds >= 100:
        return f"{seconds:,.0f} s"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
