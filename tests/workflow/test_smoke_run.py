import json
import re

import numpy as np
import pandas as pd

from fairhc.suite.audit.results import audit_results
from tests.workflow.checkout import SMOKE, rules_in


def test_every_stage_and_method_is_a_rule_that_ran(finished):
    ran = rules_in((finished.root.parent / "output.txt").read_text())
    assert ran >= {
        *("fetch", "subsample", "average_linkage", "rebalance", "refine", "flatten", "fold"),
        *("star", "make_fair", "fairlet_linkage", "repair", "measure", "aggregate", "report"),
        *("fair_segments", "fair_assignment"),
        *("fair_ward", "nearest_fair", "ward_linkage", "kmeans", "plot_paper", "plot_methods"),
    }
    for folder, suffix in (("logs", "log"), ("benchmarks", "tsv")):
        assert (finished.results / folder / f"diabetes/n96/r0-1/trees/rebalance.{suffix}").exists()


def test_the_table_has_the_smoke_studies_and_none_of_the_default_ones(finished):
    runs = pd.read_csv(finished.results / "runs.csv")
    assert set(runs.study) == {study["name"] for study in SMOKE["studies"]}
    assert set(runs.dataset) == {"diabetes", "synthetic"}
    promised = "study dataset n replicate method c h k cost_ratio max_share_error clusters seconds"
    assert set(runs.columns) >= set(promised.split())
    assert (runs.seconds > 0).all()
    assert runs.fair[runs.method.isin(["repair", "fairlet_linkage", "star"])].all()
    assert not runs.fair[runs.method == "average_linkage"].any()


def test_the_report_needs_no_other_file_and_figures_are_saved_twice(finished):
    page = (finished.results / "report.html").read_text()
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    pictures = list(finished.results.glob("figures/*.png"))
    assert page.count("<img") == len(pictures) > 0
    assert all(path.with_suffix(".pdf").read_bytes().startswith(b"%PDF") for path in pictures)


def test_no_stored_file_needs_pickle_and_all_have_one_version(finished):
    files = [path for path in finished.results.rglob("[!.]*") if path.is_file()]
    kinds = {".npz", ".json", ".csv", ".tsv", ".log", ".png", ".pdf", ".html", ".md", ".tex"}
    assert {path.suffix for path in files} == kinds
    for path in finished.results.rglob("*.npz"):
        with np.load(path, allow_pickle=False) as archive:
            arrays = dict(archive)
        assert json.loads(str(arrays["header"]))["format_version"] == 4
    for path in finished.results.rglob("*.json"):
        assert json.loads(path.read_text())["format_version"] == 4


def test_it_passes_its_audit_and_holds_no_other_file(finished):
    findings = audit_results(finished.results)
    assert findings.differences == []
    assert not any(note.startswith("Not part") for note in findings.notes)


def test_a_second_run_does_nothing_even_after_the_checkout_has_moved(done):
    before = done.stamps("**/*.*")
    assert "Nothing to be done" in done.run()
    assert done.stamps("**/*.*") == before


def test_snakemakes_own_report(done):
    done.run("--report", "snakemake.html")
    assert "comparison.tradeoff.png" in (done.root / "snakemake.html").read_text()


def test_the_reference_is_refreshed_and_names_no_machine_path(done):
    # An earlier reference, whose one study is gone, and a picture of the user's.
    manifest = json.loads((done.results / "manifest.json").read_text())
    sweep = next(study for study in manifest["config"]["studies"] if study["kind"] == "sweep")
    manifest["config"]["studies"] = [sweep | {"name": "gone"}]
    figures = done.results / "reference/figures"
    figures.mkdir(parents=True)
    (done.results / "reference/manifest.json").write_text(json.dumps(manifest))
    for name in ("gone.sweep.png", "mine.png"):
        (figures / name).touch()
    assert rules_in(done.run("reference")) == {"reference"}
    assert not (figures / "gone.sweep.png").exists()
    assert (figures / "mine.png").exists()
    for name in ("summary.csv", "claims.csv", "manifest.json", "figures/comparison.tradeoff.png"):
        kept = (done.results / "reference" / name).read_bytes()
        assert kept == (done.results / name).read_bytes()
        assert b"checkout" not in kept
