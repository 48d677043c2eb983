"""The page of `fairhc segment`, whole and with a sample of the rows."""

import numpy as np
import pytest

from fairhc.reports.explorer import selection
from tests.cli.running import ODD_LABELS, STAFF, Segmented, save_odd_table, saved
from tests.io.sample_trees import clusters_of
from tests.reports.explorer.reading import cells, number, size_shown

TABLE = STAFF.assign(
    age=STAFF.age.mask(STAFF.index % 9 == 0), shift=np.where(STAFF.hours > 35, "full", "part")
)
OPTIONS = ("--id", "id", "--clusters", 4)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    return Segmented(folder, *OPTIONS, file=saved(folder, TABLE), group="gender,region")


def inked(page):
    return page.eval_on_selector("#scatter", "canvas => canvas.toDataURL()")


def test_it_leads_with_the_clusters_of_the_csv_and_their_price(open_page, run):
    page, summary = open_page(run.folder / "report.html"), run.summary
    assert f"4 fair clusters explain {summary['variance_explained']:.1%}" in page.inner_text("h1")
    assert f"{summary['k_means_variance_explained']:.1%}" in page.inner_text("#price-sentence")
    lines, compared = cells(page, "#profiles tbody tr"), cells(page, "#compared tbody tr")
    assert [line[0] for line in compared] == ["age", "salary", "years", "hours", "shift = part"]
    for label, rows in TABLE.groupby(run.column("cluster")):
        _, size, _, traits, women, *_, west = lines[label]
        assert (int(size), women) == (len(rows), f"{(rows.gender == 'female').mean():.1%}")
        assert west == f"{(rows.region == 'west').mean():.1%}"
        assert summary["profiles"][label]["set_apart_by"][0]["column"] in traits
        assert number(compared[0][2 + label]) == pytest.approx(rows.age.mean(), abs=0.051)
    assert page.locator("#price circle.fair").count() == len(summary["price_curve"])

    whole = inked(page)
    page.hover("#profiles [data-label='1']")
    assert inked(page) != whole
    page.hover("h1")
    assert inked(page) == whole
    page.select_option("#scatter-x", label="age")
    assert inked(page) != whole
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth === 360")


def test_the_tree_shows_each_attribute_levels_and_medians_without_gaps(open_page, run):
    page = open_page(run.folder / "report.html")
    page.get_by_role("button", name="Cluster 2").click()
    page.hover("h1")
    rows = TABLE[run.column("cluster") == 2]
    mix = {name: int(count) for name, count, *_ in cells(page, "#details .mix tr")}
    assert mix["region: north"] == (rows.region == "north").sum() and len(mix) == 5
    typical = {name: value for name, value, _ in cells(page, "#details .typical tr")}
    assert (number(typical["age"]), typical["shift"]) == (
        rows.age.median(),
        rows["shift"].mode()[0],
    )
    page.select_option("#colouring", label="shift = part")
    assert "100%" in page.inner_text("#legend")


def test_a_sampled_page_keeps_sizes_and_mixes_exact(open_page, tmp_path, monkeypatch):
    for name, value in (("_WHOLE_BYTES", 0), ("_MOST_SAMPLED_ROWS", 40), ("_MOST_CLUSTERS", 30)):
        monkeypatch.setattr(selection, name, value)
    run = Segmented(tmp_path, *OPTIONS)
    page = open_page(tmp_path / "report.html")
    assert "sample of 40 rows" in page.inner_text("#explore")
    shown = page.evaluate(
        "() => result.size.map((size, at) => [size, result.members(at, 0), "
        "result.rows(at).map((row) => table.ids[row])])"
    )
    assert 20 < len(shown) < run.summary["clusters"]
    held = set(shown[0][2])
    real = [
        [len(rows), (rows.gender == "female").sum(), held & set(rows.id)]
        for rows in (STAFF.iloc[list(cluster)] for cluster in clusters_of(run.tree))
    ]
    assert len(held) == 40 and all([size, women, set(ids)] in real for size, women, ids in shown)
    assert f"0 of {run.summary['clusters']} clusters" in page.inner_text("#histograms")
    page.get_by_role("button", name="Cluster 3").click()
    page.hover("h1")
    assert size_shown(page) == (run.column("cluster") == 3).sum()
    page.fill("#find-row", min(set(STAFF.id) - held))
    page.press("#find-row", "Enter")
    assert "not in this page's sample" in page.inner_text("#not-found")


def test_odd_labels_stay_text(open_page, tmp_path):
    _, frame = save_odd_table(tmp_path)
    table = frame.assign(kind=np.repeat(ODD_LABELS[:2], 18))
    Segmented(tmp_path, "--id", "id", "--clusters", 2, file=saved(tmp_path, table), group="g")
    page = open_page(tmp_path / "report.html")
    assert f"kind = {ODD_LABELS[1]}: 100%" in page.inner_text("#profiles")
    assert page.evaluate("[window.ran, document.images.length]") == [None, 0]
