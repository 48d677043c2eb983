"""The flags that say what is fair, and the bounds that they give each protected column."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from fractions import Fraction

from fairhc.errors import FairHCError
from fairhc.io.names import option, suggestion
from fairhc.io.table import Dataset
from fairhc.io.tabular.group_names import find_levels
from fairhc.io.tabular.variables import Category
from fairhc.measures.attributes import Attribute, with_rounding
from fairhc.measures.bounds import bounds_for


def add_arguments(parser: ArgumentParser, rounding_help: str | None = None) -> None:
    """Only a command that says what `--round-bounds` does there gets that flag."""
    group = parser.add_argument_group("bounds")
    group.add_argument(
        "--parity",
        metavar="P",
        type=_share,
        default=Fraction(4, 5),
        help="a group of overall share s gets from P*s to s/P of every cluster (default: 0.8)",
    )
    group.add_argument(
        "--bounds",
        metavar="GROUP=LOW:HIGH",
        type=_bounds,
        action="append",
        default=[],
        help="one group's own, as in female=0.4:0.6 or sex:female=40%%:; may be repeated",
    )
    parser.set_defaults(round_bounds=False)
    if rounding_help:
        group.add_argument("--round-bounds", action="store_true", help=rounding_help)


def read_attributes(arguments: Namespace, dataset: Dataset) -> tuple[Attribute, ...]:
    """`exact_attributes`, with every group's bounds rounded if `--round-bounds` was given."""
    return with_rounding(exact_attributes(arguments, dataset), arguments.round_bounds)


def exact_attributes(arguments: Namespace, dataset: Dataset) -> tuple[Attribute, ...]:
    """Each protected column with its bounds, or their combinations as one if they are joint."""
    columns = [dataset.groups] if arguments.joint else list(dataset.protected)
    lower: dict[str, dict[str, Fraction]] = {column.name: {} for column in columns}
    upper: dict[str, dict[str, Fraction]] = {column.name: {} for column in columns}
    for typed, low, high in arguments.bounds:
        name, label = _bounded_group(typed, columns)
        if low is not None:
            lower[name][label] = low
        if high is not None:
            upper[name][label] = high

    attributes = []
    for column in columns:
        name = column.name
        codes = column.codes.astype(int)
        bounds = bounds_for(column.levels, codes, arguments.parity, lower[name], upper[name])
        attributes.append(Attribute(name, codes, bounds))
    return tuple(attributes)


def _bounded_group(name: str, columns: list[Category]) -> tuple[str, str]:
    """The column and the group that --bounds names."""
    if not (found := find_levels(name, columns)):
        advice = suggestion(name, [level for each in columns for level in each.levels], "groups")
        if len(columns) > 1 and "&" in name:
            advice += " Combinations are groups only if the columns are bounded jointly."
        raise FairHCError(f"--bounds names {name!r}, which is not a group. {advice}")
    column, code = found[0]
    if len(found) > 1:
        raise FairHCError(
            f"--bounds names {name!r}, which several columns have. Say which, as in "
            f"{option('--bounds', f'{column.name}:{name}=LOW:HIGH')}."
        )
    return column.name, column.levels[code]


def _share(text: str) -> Fraction:
    match = re.fullmatch(r"\s*(\d*[.,]?\d+|\d+/0*[1-9]\d*)\s*(%?)\s*", text)
    if match:
        share = Fraction(match[1].replace(",", ".")) / (100 if match[2] else 1)
        if share <= 1:
            return share
    raise ArgumentTypeError(f"{text!r} is not a share from 0 to 1; write 0.25, 25% or 1/4")


def _bounds(text: str) -> tuple[str, Fraction | None, Fraction | None]:
    name, _, span = text.rpartition("=")
    if not name or span.count(":") != 1 or span.strip() == ":":
        raise ArgumentTypeError(f"write {text!r} as GROUP=LOW:HIGH, as in female=0.4:0.6")
    low, high = (_share(end) if end.strip() else None for end in span.split(":"))
    if low is not None and high is not None and low > high:
        raise ArgumentTypeError(f"in {text!r} the lower bound must come first")
    return name, low, high
