"""`make audit`. CI runs its passing side on the real reference."""

import shutil
import subprocess
import sys

from tests.workflow.checkout import Checkout


def test_a_reference_from_another_config_fails_before_any_job(original, tmp_path):
    checkout = Checkout.create(tmp_path)
    shutil.copytree(original, checkout.results / "reference")
    script = checkout.root / "workflow/rerun_audit.py"
    run = subprocess.run([sys.executable, script, "--subset"], capture_output=True, text=True)
    assert run.returncode == 1
    assert "The first stage that differs is config" in run.stdout
    assert "Running the workflow" not in run.stdout
