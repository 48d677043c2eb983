"""`fairhc audit`: check the results of a run of the workflow."""

import argparse
from pathlib import Path

from fairhc.errors import FairHCError
from fairhc.suite.audit.reference import compare_runs
from fairhc.suite.audit.results import audit_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = """\
Check a run's hashes and recompute its figures from the stored samples and
trees. If anything differs, name the first stage that does and exit with
status 1."""
    parser.add_argument("results", metavar="RESULTS", type=Path, help="the run's results folder")
    parser.add_argument(
        "--reference",
        metavar="DIR",
        type=Path,
        help="also compare with another run, such as results/reference",
    )
    parser.add_argument(
        "--full", action="store_true", help="recompute every cost, however large the sample"
    )


def run(arguments: argparse.Namespace) -> int:
    for folder in (arguments.results, arguments.reference):
        if folder is not None and not folder.is_dir():
            raise FairHCError(f"{folder} is not a folder. Name the one that holds manifest.json.")
    findings = audit_results(arguments.results, full=arguments.full)
    if arguments.reference is not None:
        compare_runs(arguments.results, arguments.reference, findings)
    print(findings.describe())
    return 1 if findings.differences else 0
