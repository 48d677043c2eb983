import json
import tarfile

import pytest

from fairhc.suite.audit.results import audit_results
from fairhc.suite.jobs import calls
from fairhc.suite.report.findings import opening_findings, run_findings
from fairhc.suite.report.results import Results
from tests.suite.pipeline import PROJECT, execute


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_releases_measures_still_give_the_tables_and_findings(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with tarfile.open(PROJECT / f"tests/compatibility/{release}/results.tar.xz") as archive:
        archive.extractall(filter="data")
    folder = tmp_path / "results"
    execute(calls.aggregate_call(json.loads((folder / "manifest.json").read_text())["config"]))
    assert audit_results(folder, with_report=False).differences == []
    results = Results("results")
    assert results.runs.value.isna().all() and results.cuts.balance.isna().all()
    star = results.runs.query("method == 'star' and n == 32").iloc[0]
    assert star.random_cost_ratio == pytest.approx(star.cost_ratio * 22 / 32)
    opening = opening_findings(run_findings(results))
    assert any("a random tree" in finding.headline for finding, _ in opening)
