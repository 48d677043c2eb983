"""The index of the paper's figures and tables, and our counterparts of them."""

import re

import numpy as np
import pandas as pd
import pytest

from fairhc.suite.report import counterparts
from fairhc.suite.report.figures import look_alikes
from fairhc.suite.report.findings import run_findings
from fairhc.suite.report.paper_index import last_table, paper_items
from fairhc.suite.report.results import Results
from tests.suite.pipeline import PROJECT, run, shipped

GRID = {"name": "grid", "kind": "grid", "n": 1024, "c": 8, "h": [8, 16], "k": 2}
SWEEP = {
    "name": "by_k",
    "kind": "sweep",
    "vary": "k",
    "n": 256,
    "c": 4,
    "delta": "7/8",
    "k": [4, 8],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    rows = pd.DataFrame({"x": [index * 7919 % 1031 for index in range(1200)], "g": [*"abb"] * 400})
    rows.to_csv(folder / "t.csv", index=False)
    own = {"t": {"path": str(folder / "t.csv"), "group": "g"}}
    run(folder / "results", GRID, SWEEP, replicates=2, datasets=[], custom_datasets=own)
    return str(folder / "results")


@pytest.fixture
def results(folder):
    return Results(folder)


def figure_numbers(text):
    ranges = re.findall(r"Figures? (\d+)(?: to (\d+))?", text)
    return {number for low, high in ranges for number in range(int(low), int(high or low) + 1)}


def test_the_report_and_the_docs_index_every_figure_and_table(results):
    labels = " | ".join(item.label for item in paper_items(results))
    for text in (labels, (PROJECT / "docs/paper.md").read_text("utf-8")):
        assert figure_numbers(text) == set(range(1, 33))
        assert "Table 1" in text and "The last table" in text


def test_the_default_config_has_a_counterpart_of_every_figure_of_results():
    assert counterparts.figures_for(shipped()) == list(counterparts.NAMES)


def test_the_index_links_only_to_what_the_run_has(results):
    items = {item.label: item for item in paper_items(results)}
    assert not items["Figure 5"].anchor and not items["Figures 7 to 11"].anchor
    assert items["Figures 12 to 14"].comparison.endswith(
        "The tree is the star at 1 of 2 settings. This run has 2 of the 3 settings."
    )
    drawn = [item.figure for item in paper_items(results) if item.figure]
    assert drawn == counterparts.figures_for(results.manifest["config"])


def test_a_histogram_counts_the_clusters_of_one_tree(results):
    figure = look_alikes.draw(results, "figures_21_to_32")
    clusters = results.runs.query("n == 1024 and method == 'fair_hc'").groupby("h").clusters.mean()
    assert [ax.get_title()[:7] for ax in figure.axes] == ["Fig. 31", "Fig. 32"]
    heights = [ax.patches[0].get_data().values.sum() for ax in figure.axes]
    assert heights == pytest.approx(clusters.tolist())


def test_the_cost_figure_draws_the_means_and_marks_the_star(results):
    (ax,) = look_alikes.draw(results, counterparts.COST).axes
    means = results.runs.query("n == 256 and method == 'fair_hc'").groupby("k").cost_ratio.mean()
    assert ax.lines[0].get_ydata() == pytest.approx(means.to_numpy())
    stars = next(line for line in ax.lines if line.get_marker() == "*")
    assert stars.get_xydata() == pytest.approx(np.array([[1, means[8]]]))


def test_the_last_tables_eleven_rows_stand_beside_ours(results):
    table = last_table(results)
    *absent, ours = table.sections[""]
    own = results.runs.query("n == 1024 and h == 8")
    assert ours[:3] == ["8, 8, 2", "1.302 s", "225.995"]
    assert ours[4:] == [f"{own.cost.mean():,.0f}", f"{own.cost_ratio.mean():.2f}"]
    assert [row[3:] for row in absent] == [["–"] * 3] * 10
    assert table.note.startswith("Not comparable")


def test_the_time_in_the_text_is_that_of_the_bars(results):
    bars = results.means(GRID).query("method == 'fair_hc'").stage_seconds
    longest = 1000 * max(sum(stages.values()) for stages in bars)
    assert f"{longest:,.1f} ms with the linkage" in run_findings(results)["study-grid"][0].detail


def test_the_card_names_each_failure_and_leads_to_it(results):
    results.claims["verdict"] = "holds"
    results.claims.loc[results.claims.key == "modest_cost", "verdict"] = "fails"
    (card,) = run_findings(results)["claims"]
    assert card.headline.endswith("finds 1 to fail.")
    assert card.links == [("FairHC adds only a modest cost.", "claim-modest_cost")]
