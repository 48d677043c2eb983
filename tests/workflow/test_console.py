"""What `make run` shows."""

import re

from fairhc.suite.storage.records import read_record

BRIEF = {"FAIRHC_BRIEF": "1"}


def test_a_line_for_each_job_and_then_the_findings_and_the_report(done):
    (done.results / "report.html").unlink()
    output = done.run(env=BRIEF)
    assert re.findall(r"^\[.*", output, re.MULTILINE) == ["[1/2] report", "[2/2] all"]
    findings = read_record(done.results / "report.json")["headlines"]
    assert findings
    ending = "\n".join([*findings, "", f"Report: {done.results / 'report.html'}\n"])
    assert output.endswith(ending)
    assert len(output.removesuffix(ending).splitlines()) < 10
    assert "rule report:" in max(done.root.glob(".snakemake/log/*")).read_text()

    assert done.run(env=BRIEF).endswith(ending)
    assert "Report:" not in done.run("data", env=BRIEF)
