"""`fairhc cluster`: its options. The work is in `clustering`, which is slower to import."""

import argparse
from pathlib import Path
from typing import Any

from fairhc.cli import inputs
from fairhc.methods import LINKAGES, METHODS


def add_parser(subparsers: Any) -> None:
    methods = "".join(f"\n  {name:<22}{method.summary}" for name, method in METHODS.items())
    parser = subparsers.add_parser(
        "cluster",
        help="build a fair hierarchy of a table's rows, with a report",
        description="Build a hierarchy of a table's rows in which every cluster holds each group\n"
        "in about its overall share.",
        usage="%(prog)s FILE --group COLUMN --out DIR [options]",
        epilog=f"methods:{methods}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="the folder for report.html, clusters.csv, tree.nwk, tree.npz and summary.json",
    )
    parser.add_argument(
        "--clusters", type=_count, metavar="K", help="also cut the tree into K flat clusters"
    )
    inputs.add_table_options(parser)

    group = parser.add_argument_group("method")
    add = group.add_argument
    add(
        "--method",
        type=lambda name: name.lower().replace("-", "_"),
        choices=list(METHODS),
        default="repair",
        metavar="NAME",
        help="one of those below (default: repair)",
    )
    start = group.add_mutually_exclusive_group()
    start.add_argument("--linkage", choices=LINKAGES, help="the starting tree (default: average)")
    start.add_argument("--tree", type=Path, help=f"start from a file: {inputs.TREE_FORMATS}")
    add("--effort", type=float, help="more takes longer and lowers repair's cost (default: 1)")
    add("--epsilon", type=float, help="keep each split within this of an even one")
    add("--seed", type=int, help="for the methods that make random choices (default: 0)")
    add("--c", type=float, help="FairHC balances splits to 1 / (C log2 n) (default: 4)")
    add("--h", type=int, help="subtrees that are mixed at each step (FairHC's default: 8)")
    add("--k", type=int, help="subtrees that are folded into one (FairHC's default: 4)")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from fairhc.cli.clustering import cluster_table

    cluster_table(arguments)
    return 0


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)
