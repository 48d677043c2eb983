"""The options that `cluster` and `check` share, and the table, bounds and tree that they name."""

import argparse
import csv
import re
from fractions import Fraction
from pathlib import Path

from fairhc.errors import FairHCError
from fairhc.io.names import suggestion, value_key
from fairhc.io.table import Dataset, read_dataset
from fairhc.io.tabular.features import DECIMAL_MARKS
from fairhc.io.tabular.scaling import SCALES
from fairhc.measures.bounds import Bounds, share_bounds

TREE_FORMATS = "Newick, a SciPy linkage matrix (npy or text), or our own tree.npz"


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Say which file to read, and what its columns mean."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a CSV, TSV, xlsx or Parquet table")
    add = parser.add_argument_group("columns").add_argument
    add(
        "--group",
        required=True,
        action="extend",
        type=_names,
        metavar="COLUMN",
        help="the protected column; with several, their combinations are the groups",
    )
    add(
        "--features",
        action="extend",
        type=_names,
        metavar="A,B,...",
        help="the columns that make rows alike (default: every other numeric column)",
    )
    add("--id", metavar="COLUMN", help="the column that names rows (default: row numbers from 1)")
    add(
        "--scale",
        choices=SCALES,
        default="none",
        help="give each feature variance 1, or the range 0 to 1 (default: none)",
    )

    add = parser.add_argument_group("groups and bounds").add_argument
    add(
        "--versus-rest",
        action="append",
        default=[],
        metavar="VALUE",
        help="keep this value, and make all others in its column one group; may be repeated",
    )
    add(
        "--merge",
        action="append",
        type=_merge,
        default=[],
        metavar="NAME=A,B,...",
        help="make these values one group; may be repeated",
    )
    add(
        "--parity",
        type=_share,
        default=Fraction(4, 5),
        metavar="P",
        help="a group of overall share s gets from P*s to s/P of every cluster (default: 0.8)",
    )
    add(
        "--bounds",
        action="append",
        type=_bounds,
        default=[],
        metavar="GROUP=LOW:HIGH",
        help="one group's own bounds, as in female=0.4:0.6 or female=40%%:; may be repeated",
    )

    add = parser.add_argument_group("reading the file").add_argument
    add("--drop-missing", action="store_true", help="drop rows with missing or infinite values")
    add("--decimal", choices=list(DECIMAL_MARKS), help="the decimal mark, where it is ambiguous")
    add("--sheet", metavar="NAME", help="a workbook's sheet (default: the first with the group)")
    add("--encoding", metavar="NAME", help="if the text is not UTF-8, UTF-16 or Windows-1252")


def read_table(arguments: argparse.Namespace) -> Dataset:
    merge: dict[str, list[str]] = {}
    for name, values in arguments.merge:
        merge.setdefault(name, []).extend(values)
    return read_dataset(
        arguments.file,
        arguments.group,
        arguments.features,
        id_column=arguments.id,
        scale=arguments.scale,
        merge=merge,
        versus_rest=arguments.versus_rest,
        drop_missing=arguments.drop_missing,
        decimal=arguments.decimal,
        sheet=arguments.sheet,
        encoding=arguments.encoding,
    )


def read_bounds(arguments: argparse.Namespace, dataset: Dataset) -> Bounds:
    labels = {value_key(label): label for label in sorted(set(dataset.colors.tolist()))}
    lower, upper = {}, {}
    for name, low, high in arguments.bounds:
        if value_key(name) not in labels:
            advice = suggestion(name, list(labels.values()), "groups")
            raise FairHCError(f"--bounds names {name!r}, which is not a group. {advice}")
        if low is not None:
            lower[labels[value_key(name)]] = low
        if high is not None:
            upper[labels[value_key(name)]] = high
    return share_bounds(dataset.colors, arguments.parity, lower, upper)


def _names(text: str) -> list[str]:
    """A list with commas, in which a name that holds a comma stands in double quotes."""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    names = [name.strip() for name in cells if name.strip()]
    if not names:
        raise argparse.ArgumentTypeError("give at least one name")
    return names


def _merge(text: str) -> tuple[str, list[str]]:
    # A name may end in "=" only as part of a sign, as in "<=30".
    match = re.fullmatch(r"(.*?[^<>])=(.+)", text)
    if match is None:
        raise argparse.ArgumentTypeError(
            f"write {text!r} as NAME=VALUE,VALUE, as in coast=east,west"
        )
    return match[1], _names(match[2])


def _share(text: str) -> Fraction:
    match = re.fullmatch(r"\s*(\d*[.,]?\d+|\d+/0*[1-9]\d*)\s*(%?)\s*", text)
    share = Fraction(match[1].replace(",", ".")) / (100 if match[2] else 1) if match else None
    if share is None or share > 1:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a share from 0 to 1; write it as 0.25, 25% or 1/4"
        )
    return share


def _bounds(text: str) -> tuple[str, Fraction | None, Fraction | None]:
    name, _, span = text.rpartition("=")
    if not name or span.count(":") != 1 or span.strip() == ":":
        raise argparse.ArgumentTypeError(f"write {text!r} as GROUP=LOW:HIGH, as in female=0.4:0.6")
    low, high = (_share(end) if end.strip() else None for end in span.split(":"))
    if low is not None and high is not None and low > high:
        raise argparse.ArgumentTypeError(f"in {text!r} the lower bound must come first")
    return name, low, high
