"""`fairhc audit`: check the results of a run of the workflow."""

import argparse

from fairhc.errors import FairHCError
from fairhc.suite.audit.reference import compare_runs
from fairhc.suite.audit.results import audit_results


def run(arguments: argparse.Namespace) -> int:
    for folder in (arguments.results, arguments.reference):
        if folder is not None and not folder.is_dir():
            raise FairHCError(f"{folder} is not a folder. Name the one that holds manifest.json.")
    findings = audit_results(arguments.results, full=arguments.full)
    if arguments.reference is not None:
        compare_runs(arguments.results, arguments.reference, findings)
    print(findings.describe())
    return 1 if findings.differences else 0
