"""Run the default experiment from nothing in a scratch folder, audit it, and compare it with
results/reference/. The scratch folder is kept only if something differs."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from fairhc.io.datasets import local_files
from fairhc.suite.audit.outcome import Findings
from fairhc.suite.audit.reference import compare_runs, config_changes
from fairhc.suite.audit.results import audit_results
from fairhc.suite.audit.stored import opened
from fairhc.suite.planning.config import resolve_config

CHECKOUT = Path(__file__).resolve().parents[1]
REFERENCE = CHECKOUT / "results/reference"
# Between them these studies run every method of the default experiment on real data.
SUBSET_STUDIES = ["comparison", "cuts", "stages"]
SUBSET_DATASETS = ["census", "bank"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--subset",
        action="store_true",
        help=f"only the studies {', '.join(SUBSET_STUDIES)}, and only on local copies of the "
        "real data (Diabetes, if there are none)",
    )
    subset = parser.parse_args().subset
    if folder := os.environ.get("FAIRHC_DATA"):
        os.environ["FAIRHC_DATA"] = str(Path(folder).expanduser().absolute())
    os.chdir(CHECKOUT)

    # A reference made from another config is stale whatever a rerun gives.
    findings = check_config()
    if not findings.differences:
        scratch = Path(tempfile.mkdtemp(prefix="fairhc-audit-"))
        if not rerun(scratch, subset):
            return 1
        findings = audit_results(scratch / "results", with_report=not subset)
        compare_runs(scratch / "results", REFERENCE, findings, subset=subset)
        if findings.differences:
            findings.notes.append(f"The new run is in {scratch / 'results'}.")
        else:
            shutil.rmtree(scratch)
    print(findings.describe())
    if findings.differences:
        print("If the change is meant, refresh the reference as docs/audit.md describes.")
    return 1 if findings.differences else 0


def check_config() -> Findings:
    findings = Findings()
    if reference := opened(REFERENCE, findings):
        written, schema = (
            yaml.safe_load((CHECKOUT / name).read_bytes())
            for name in ("config.yaml", "workflow/schemas/config.schema.yaml")
        )
        # Through JSON, as the reference's config has been.
        config = json.loads(json.dumps(resolve_config(written, schema)))
        for change in config_changes(config, reference.manifest["config"]):
            findings.add("config", change)
    return findings


def rerun(scratch: Path, subset: bool) -> bool:
    (scratch / "data").symlink_to(CHECKOUT / "data")
    command = [sys.executable, "-m", "snakemake", "--cores=all", f"--directory={scratch}"]
    settings = ["results_dir=results", "require_all_datasets=true"]
    if subset:
        datasets = [name for name in SUBSET_DATASETS if local_files(name)] or ["diabetes"]
        command.append("results/manifest.json")
        settings += [f"only_studies={SUBSET_STUDIES}", f"datasets={datasets}"]
        print(f"Subset: {', '.join(SUBSET_STUDIES)} on {', '.join(datasets)}.")
        if datasets == ["diabetes"]:
            print("Diabetes is too small for the study cuts, so fair_ward is not checked.")
    log = scratch / "snakemake.log"
    print(f"Running the workflow. Its log is {log}.", flush=True)
    with log.open("w") as file:
        run = subprocess.run([*command, "--config", *settings], stdout=file, stderr=file)
    if run.returncode:
        print(*log.read_text().splitlines()[-30:], "FAILED. The workflow stopped.", sep="\n")
    return run.returncode == 0


if __name__ == "__main__":
    sys.exit(main())
