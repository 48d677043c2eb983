"""The flags that say what is fair, and the bounds that they give each protected column."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from fractions import Fraction

from fairhc.errors import FairHCError
from fairhc.io.names import option, suggestion
from fairhc.io.table import Dataset
from fairhc.io.tabular.groups import find_levels
from fairhc.io.tabular.variables import Category
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import Bounds, RoundedBounds, bounds_for


def add_arguments(parser: ArgumentParser, rounding: bool = True) -> None:
    """`rounding` says whether the command can round bounds out to whole rows."""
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
    if rounding:
        group.add_argument(
            "--round-bounds",
            action="store_true",
            help="round each cluster's bounds out to whole people, for rare groups",
        )


def read_attributes(arguments: Namespace, dataset: Dataset) -> tuple[Attribute, ...]:
    """Each protected column with its bounds, or their combinations as one if they are joint."""
    columns = [dataset.groups] if arguments.joint else list(dataset.protected)
    own = [(*_bounded_group(name, columns), span) for name, *span in arguments.bounds]
    rule, attributes = RoundedBounds if arguments.round_bounds else Bounds, []
    for name, levels, codes in columns:
        lower, upper = (
            {level: span[end] for at, level, span in own if at == name and span[end] is not None}
            for end in (0, 1)
        )
        bounds = bounds_for(levels, codes.astype(int), arguments.parity, lower, upper)
        attributes.append(Attribute(name, codes.astype(int), rule(*bounds)))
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
    share = Fraction(match[1].replace(",", ".")) / (100 if match[2] else 1) if match else None
    if share is None or share > 1:
        raise ArgumentTypeError(f"{text!r} is not a share from 0 to 1; write 0.25, 25% or 1/4")
    return share


def _bounds(text: str) -> tuple[str, Fraction | None, Fraction | None]:
    name, _, span = text.rpartition("=")
    if not name or span.count(":") != 1 or span.strip() == ":":
        raise ArgumentTypeError(f"write {text!r} as GROUP=LOW:HIGH, as in female=0.4:0.6")
    low, high = (_share(end) if end.strip() else None for end in span.split(":"))
    if low is not None and high is not None and low > high:
        raise ArgumentTypeError(f"in {text!r} the lower bound must come first")
    return name, low, high
