"""`fairhc assign`: put a new table's rows in the clusters that `fairhc segment` made."""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fairhc.algorithms.fair_ward.batch import assign_batch, assign_each
from fairhc.algorithms.new_rows import in_fitted_groups, place_together
from fairhc.analysis.assignment import assignment_summary
from fairhc.analysis.effects import AWAY_COLUMN
from fairhc.analysis.wording import percent
from fairhc.cli import console, inputs, printout
from fairhc.cli.bounds import read_attributes
from fairhc.cli.folder import check_folder, write_folder
from fairhc.cli.messages import relayed
from fairhc.errors import Cure, FairHCError, InfeasibleBoundsError
from fairhc.io.cluster_table import rows_csv
from fairhc.io.model_file import Model, load_model
from fairhc.io.names import counted, option, printable, quoted
from fairhc.io.table import Dataset, read_table
from fairhc.io.tabular.dates import date_text
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import RoundedBounds
from fairhc.structure.arrays import Ints

_CLUSTERS_LISTED, _COLUMNS_LISTED, _GROUPS_LISTED = 30, 3, 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s DIR FILE --out DIR2 [options]"
    parser.description = """\
Put a new table's rows in the clusters that fairhc segment made, within the
same bounds. The table is read as the first one was; options add to that."""
    parser.add_argument(
        "model", metavar="DIR", type=Path, help="the folder that fairhc segment wrote"
    )
    parser.add_argument(
        "--out", metavar="DIR2", type=Path, required=True, help="for clusters.csv and summary.json"
    )
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--each", action="store_true", help="place each row on its own: fair only on average"
    )
    either.add_argument(
        "--own-shares", action="store_true", help="bound the groups by their shares of this table"
    )
    parser.add_argument(
        "--round-bounds",
        action="store_true",
        help="round each cluster's bounds out to whole people, for rare groups",
    )
    inputs.add_group_arguments(parser)
    inputs.add_file_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    model, out = load_model(arguments.model), arguments.out
    check_folder(out, "assign", ["clusters.csv"], arguments.file)
    with console.stage("Reading the table"):
        dataset = _read(arguments, model)
    with console.stage("Assigning"), relayed([]), threadpool_limits(1, "blas"):
        attributes = _attributes(arguments, model, dataset)
        labels = _labels(arguments, model, dataset, attributes)
        moved = labels != assign_each(dataset.X, [], model.centres, [])

    summary = assignment_summary(model, dataset, attributes, labels, moved)
    summary |= {"each": arguments.each, "own_shares": arguments.own_shares}
    table = rows_csv(dataset, {"cluster": labels, AWAY_COLUMN: moved})
    written = write_folder(out, "assign", {"clusters.csv": table}, summary)
    printout.print_inputs(dataset, attributes)
    console.warn(summary["warnings"])
    _print(summary, dataset)
    print(written)
    return 0


def _read(arguments: argparse.Namespace, model: Model) -> Dataset:
    """By the model's options, with the flags on top."""
    old, given = model.options, inputs.given_options(arguments)
    for name, values in (old.merge or {}).items():
        given["merge"][name] = [*values, *given["merge"].get(name, ())]
    given |= {name: [*getattr(old, name), *given[name]] for name in ("missing", "drop_group")}
    given |= {"bands": old.bands, "drop_missing": old.drop_missing or arguments.drop_missing}
    given |= {"names": arguments.names, "id_column": arguments.id}
    return read_table(replace(old, **given), model.fitted)


def _attributes(arguments: argparse.Namespace, model: Model, dataset: Dataset) -> list[Attribute]:
    rounded = arguments.round_bounds or isinstance(next(iter(model.bounds.values())), RoundedBounds)
    rules = {"joint": model.options.joint, "parity": model.parity, "round_bounds": rounded}
    own = read_attributes(argparse.Namespace(**rules, bounds=[]), dataset)
    if arguments.own_shares:
        return list(own)
    for (name, _, bounds), known in zip(own, model.bounds.values(), strict=True):
        if unseen := [str(label) for label in bounds.labels if label not in known.labels]:
            given = unseen if model.options.joint else [f"{name}:{label}" for label in unseen]
            dropping = " ".join(option("--drop-group", each) for each in given)
            raise FairHCError(
                f"{arguments.file} has {quoted(unseen)} in {name!r}, where the model has bounds "
                f"only for {quoted(known.labels)}. Join it to a fitted value with --merge "
                f"FITTED=NEW; or leave those rows out with {dropping}; or use --own-shares"
                f"{' in place of --each' * arguments.each}."
            )
    fitted = {name: RoundedBounds(*b) if rounded else b for name, b in model.bounds.items()}
    return in_fitted_groups(own, fitted)


def _labels(
    arguments: argparse.Namespace, model: Model, dataset: Dataset, attributes: Sequence[Attribute]
) -> Ints:
    X, cures = dataset.X, [Cure(own_shares=True), Cure(each=True)]
    if arguments.each:
        return assign_each(X, [each.codes for each in attributes], model.centres, model.prices)
    if arguments.own_shares:
        return assign_batch(X, attributes, model.centres)
    with suppress(InfeasibleBoundsError):
        return place_together(X, attributes, model.centres, model.parity, cures)
    # Rounding is the mildest cure, but is offered only if it works.
    rounded = [each._replace(bounds=RoundedBounds(*each.bounds)) for each in attributes]
    if all(b.admit(np.bincount(c, minlength=len(b.labels))[None]) for _, c, b in rounded):
        with suppress(InfeasibleBoundsError):
            place_together(X, rounded, model.centres, model.parity, cures)
            cures.insert(0, Cure(round_bounds=True))
    return place_together(X, attributes, model.centres, model.parity, cures)


def _print(summary: dict[str, Any], dataset: Dataset) -> None:
    clusters, rows = summary["clusters"], summary["rows"]
    groups = [(each["attribute"], each["label"]) for each in summary["groups"]]
    groups = groups if len(groups) <= _GROUPS_LISTED else []
    heading = ["cluster", "rows", "share", "fitted", *(label for _, label in groups)]
    lines = [[*heading, "fair", "largest drift"]]
    for each in clusters[:_CLUSTERS_LISTED]:
        size, shares = each["rows"], (each["share"], each["fitted_share"])
        line = [str(each["cluster"]), f"{size:,}", *map(percent, shares)]
        if size:
            line += [percent(each["groups"][name][label] / size) for name, label in groups]
            line.append("yes" if each["fair"] else "no")
            line.append("{drift:.2f} in {drift_column}".format(**each))
        lines.append(line + [""] * (len(lines[0]) - len(line)))
    print()
    console.print_table(lines)
    if rest := clusters[_CLUSTERS_LISTED:]:
        print(f"  ... and {len(rest):,} more.")

    print("\nDrift is in standard deviations of the fitted rows. Over all rows, the largest:")
    dated = {each.name for each in dataset.columns if getattr(each, "dates", None)}
    columns = sorted(summary["columns"].items(), key=lambda pair: -pair[1]["drift"])
    for name, each in columns[:_COLUMNS_LISTED]:
        means = [each["fitted_mean"], each["mean"]]
        shown = map(date_text if name in dated else "{:,.5g}".format, means)
        change = "" if None in means else f" (mean from {' to '.join(shown)})"
        print(f"  {each['drift']:.2f} in {printable(name)}{change}")

    moved, used = summary["placed_away"], sum(each["rows"] > 0 for each in clusters)
    away = f"{counted(moved, 'row')} ({percent(moved / rows)})"
    print(f"\nPlaced away from the nearest centre: {away}.")
    if used < len(clusters) and moved and not (summary["each"] or summary["round_bounds"]):
        print("Exact bounds keep few rows in few clusters; --round-bounds lets them spread.")
    with_rows = counted(used, "cluster")
    if unfair := sum(not each["fair"] for each in clusters):
        print(f"Not fair in {unfair:,} of {with_rows}: --each promises no bounds.")
    else:
        print(f"Fair: every group is within its bounds in the {with_rows} with rows.")
