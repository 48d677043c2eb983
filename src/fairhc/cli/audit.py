"""`fairhc audit`: check the results of a run of the workflow."""

import argparse
from pathlib import Path

from fairhc.errors import FairHCError


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "audit",
        help="check the results of the workflow",
        description="Check a run's hashes and recompute its figures from the stored samples and "
        "trees. If anything differs, name the first stage that does and exit with status 1.",
        allow_abbrev=False,
    )
    parser.add_argument("results", type=Path, metavar="RESULTS", help="the run's results folder")
    parser.add_argument(
        "--reference",
        type=Path,
        metavar="DIR",
        help="also compare with another run, such as results/reference",
    )
    parser.add_argument(
        "--full", action="store_true", help="recompute every cost, however large the sample"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from fairhc.audit.reference import compare_runs
    from fairhc.audit.results import audit_results

    for folder in (arguments.results, arguments.reference):
        if folder is not None and not folder.is_dir():
            raise FairHCError(f"{folder} is not a folder. Name the one that holds manifest.json.")
    findings = audit_results(arguments.results, full=arguments.full)
    if arguments.reference is not None:
        compare_runs(arguments.results, arguments.reference, findings)
    print(findings.describe())
    return 1 if findings.differences else 0
