"""What the Slurm profile would submit. This needs no Slurm."""

import re

from tests.workflow.checkout import Checkout


def test_the_default_experiment_is_few_submissions(tmp_path):
    plan = Checkout.create(tmp_path).run("--dry-run", "--profile", "workflow/profiles/slurm")
    assert 1 < plan.count("Group job") <= 30
    # Jobs outside every group are not indented. These two run on the login node.
    assert set(re.findall(r"^(\w+ \w+):$", plan, re.MULTILINE)) - {"Job stats"} == {
        "checkpoint fetch",
        "rule all",
    }
