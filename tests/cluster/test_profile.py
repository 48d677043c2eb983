"""What the Slurm profile would submit. This needs no Slurm."""

import re

from packaging.version import Version

from tests.workflow.checkout import PROJECT, Checkout


def test_the_default_experiment_is_few_submissions(tmp_path):
    plan = Checkout.create(tmp_path).run("--dry-run", "--profile", "workflow/profiles/slurm")
    assert 1 < plan.count("Group job") <= 30
    # Jobs outside every group are not indented. These two run on the login node.
    assert set(re.findall(r"^(\w+ \w+):$", plan, re.MULTILINE)) - {"Job stats"} == {
        "rule fetch",
        "rule all",
    }


def test_a_large_grid_on_one_sample_is_a_submission_for_each_hundred_jobs(tmp_path):
    checkout = Checkout.create(tmp_path)
    grid = {"c": list(range(1, 26)), "h": [4, 8, 16, 32, 64], "k": [2, 4]}
    study = {"name": "grid", "kind": "grid", "n": 256, **grid}
    checkout.configure({"datasets": ["diabetes"], "studies": [study]})
    plan = checkout.run("--dry-run", "--profile", "workflow/profiles/slurm")
    # 250 folds, 50 stages before them and 3 other trees; then the summary.
    assert plan.count("Group job") == 4 + 1


def test_the_lowest_allowed_plugin_has_the_documented_options():
    # The release that brought each, from the plugin's own wheels.
    since = {"--slurm-status-command": "2.0.3"}
    documented = set(re.findall(r"--slurm-[\w-]+", (PROJECT / "docs/cluster.md").read_text()))
    pyproject = (PROJECT / "pyproject.toml").read_text()
    lowest = re.search(r"snakemake-executor-plugin-slurm>=([\d.]+)", pyproject)[1]
    assert max(Version(since[option]) for option in documented) <= Version(lowest)
