"""`fairhc segment`: tight fair clusters of a table's rows, described for an analyst."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from threadpoolctl import threadpool_limits

from fairhc.algorithms.fair_ward import Segmentation, nearest_cluster_count, segment_points
from fairhc.analysis import wording
from fairhc.analysis.baseline import Baseline
from fairhc.analysis.batches.model import fit_model
from fairhc.analysis.effects import measure_effects
from fairhc.analysis.price import measure_price
from fairhc.analysis.profiles import profile_clusters
from fairhc.analysis.record import Analysis, FlatClusters, Segments
from fairhc.analysis.stability import measure_stability
from fairhc.analysis.tree_figures import measure_tree
from fairhc.cli import bounds, console, inputs, outputs, printout, shared_flags
from fairhc.cli.folder import check_folder
from fairhc.cli.messages import relayed
from fairhc.errors import Cure, FairHCError, FairHCWarning, InfeasibleBoundsError, Message
from fairhc.io.model_file import MODEL_FILE
from fairhc.io.names import counted
from fairhc.io.tabular.scaling import METRICS
from fairhc.measures.attributes import Attribute, require_feasible
from fairhc.measures.fairness import labels_are_fair
from fairhc.measures.squares import sum_of_squares
from fairhc.structure.arrays import Floats, Ints

_SETTINGS = ("effort", "seed", "min_size", "max_size")
# How far the chosen number of clusters may move, so that equal sizes can be fair.
_COUNT_LEEWAY = 5


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --group COLUMN --out DIR [--clusters K] [options]"
    parser.description = """\
Split a table's rows into clusters of alike rows, each of which holds every
group in about its overall share. Say what sets each cluster apart, and what
fairness costs."""
    parser.epilog = """examples:
  fairhc segment staff.csv --group gender --out staff
  fairhc segment staff.csv --group gender,region --clusters 12 --equal-sizes --out peers"""
    parser.set_defaults(joint=False)
    shared_flags.add_out_argument(parser)

    clusters = parser.add_argument_group("clusters")
    clusters.add_argument(
        "--clusters",
        metavar="K",
        type=shared_flags.count,
        help="how many (default: chosen from the rows)",
    )
    clusters.add_argument(
        "--min-size", metavar="N", type=shared_flags.count, help="the fewest rows in a cluster"
    )
    clusters.add_argument(
        "--max-size", metavar="N", type=shared_flags.count, help="the most rows in a cluster"
    )
    clusters.add_argument(
        "--equal-sizes", action="store_true", help="sizes within one of each other"
    )
    clusters.add_argument(
        "--joint",
        action="store_true",
        help="bound the combinations of several group columns (default: each on its own)",
    )
    clusters.add_argument(
        "--metric",
        choices=METRICS,
        help="cosine compares rows by direction, as suits embeddings, and scales no column "
        "(default: euclidean)",
    )
    clusters.add_argument(
        "--effort", type=float, help="more takes longer and finds tighter clusters (default: 1)"
    )
    clusters.add_argument(
        "--seed", type=int, help="another one may find other clusters (default: 0)"
    )
    bounds.add_arguments(parser)
    inputs.add_column_arguments(parser)
    inputs.add_group_arguments(parser)
    inputs.add_file_arguments(parser)


def run(arguments: Namespace) -> int:
    """Check everything that is quick to check, then cluster, then write all files or none."""
    if arguments.equal_sizes and (arguments.min_size or arguments.max_size):
        raise FairHCError("--equal-sizes sets both sizes. Leave out --min-size and --max-size.")
    check_folder(arguments.out, "segment", [*outputs.FILE_NAMES, MODEL_FILE], arguments.file)
    with console.stage("Reading the table"):
        dataset = inputs.read_table(arguments)
        attributes = bounds.read_attributes(arguments, dataset)
    with relayed([]):
        require_feasible(attributes)
    printout.print_inputs(dataset, attributes)
    console.warn(dataset.warnings)
    analysis = Analysis(arguments.file.name, dataset, attributes, [*dataset.warnings], "fair_ward")

    # With more threads, BLAS adds up in another order, and the files would differ.
    with threadpool_limits(1, "blas"):
        labels = _segment(arguments, analysis)
        model = fit_model(dataset, analysis.attributes, labels, vars(arguments))
        written = outputs.write_results(arguments, analysis, model)
    printout.print_segments(analysis)
    print(written)
    return 0


def _segment(arguments: Namespace, analysis: Analysis) -> Ints:
    """Fill in the analysis, and return each row's cluster."""
    dataset, attributes, X = analysis.dataset, analysis.attributes, analysis.dataset.X
    baseline, suggested, counts = Baseline(X, dataset.spans), None, [arguments.clusters]
    with relayed(analysis.warnings, len(X) if arguments.equal_sizes else None):
        if arguments.clusters is None:
            with console.stage("Choosing the number of clusters"):
                suggested = baseline.cluster_count()
                counts = _counts_near(suggested.number, arguments, attributes)
        with console.stage("Clustering"):
            count, settings, (tree, labels) = _first_that_works(counts, arguments, X, attributes)
        if baseline.distinct_rows < count:
            # Fewer clusters can be fair whenever more can, unless their sizes are limited.
            _warn(
                "The features have only {rows}, so the {count:,} clusters split up equal rows."
                + ("" if "max_size" in settings else " Try {cure}."),
                rows=counted(baseline.distinct_rows, "distinct row"),
                count=count,
                cure=Cure(n_clusters=baseline.distinct_rows),
            )
    assert labels is not None

    with console.stage("Describing the clusters"):
        measured = measure_tree("Tree", wording.origin("fair_ward", settings), tree, attributes)
        profiles = profile_clusters(dataset.columns, attributes, labels)
    with console.stage("Comparing with k-means"):
        ours = baseline.whole.of_labels(labels, count)._replace(squares=sum_of_squares(X, labels))
        price = measure_price(baseline, measured.tree, ours)
        effects = measure_effects(baseline.whole, attributes, ours, price.blind)
    with console.stage("Repeating the fit on resamples"):
        stability = measure_stability(baseline, attributes, labels, settings)
    analysis.trees, analysis.settings = [measured], settings
    analysis.flat = FlatClusters(arguments.clusters, labels, labels_are_fair(labels, attributes))
    analysis.segments = Segments(suggested, profiles, price, effects, stability)
    return labels


def _warn(template: str, **values: Any) -> None:
    warnings.warn(FairHCWarning(Message(template, **values)), stacklevel=1)


def _counts_near(wanted: int, arguments: Namespace, attributes: Sequence[Attribute]) -> list[int]:
    """The numbers of clusters to try, best first."""
    n = len(attributes[0].codes)
    fewest, most = -(-n // (arguments.max_size or n)), n // (arguments.min_size or 1)
    wanted = max(fewest, min(wanted, most))
    count = nearest_cluster_count(attributes, wanted, arguments.min_size, arguments.max_size)
    leeway = _COUNT_LEEWAY if arguments.equal_sizes else 0
    nearby = [count, *range(max(2, count - leeway), count + leeway + 1)]
    # The wanted number is tried in any case, as its refusal names the cause and the cures.
    return list(dict.fromkeys([wanted, *sorted(nearby, key=lambda other: abs(other - count))]))


def _first_that_works(
    counts: list[int], arguments: Namespace, X: Floats, attributes: tuple[Attribute, ...]
) -> tuple[int, dict[str, Any], Segmentation]:
    """The number of clusters, the settings that went with it, and the result."""
    settings = {name: value for name in _SETTINGS if (value := vars(arguments)[name]) is not None}
    refusals = []
    for count in counts:
        if arguments.equal_sizes:
            settings |= {"min_size": max(1, len(X) // count), "max_size": -(-len(X) // count)}
        try:
            found = segment_points(X, attributes, count, **settings)
        except InfeasibleBoundsError as error:
            refusals.append(error)
            continue
        if count < counts[0]:
            _warn("There are fewer clusters than k-means suggests. {why}", why=refusals[0].message)
        return count, settings, found
    raise refusals[0]
