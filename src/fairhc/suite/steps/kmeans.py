"""The step that runs unfair k-means, whose sum of squares is the unit of every cut's."""

from threadpoolctl import threadpool_limits

from fairhc.algorithms.k_means import KMeans
from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.variants import KMEANS
from fairhc.suite.storage.batch_files import read_samples, write_outcomes
from fairhc.suite.storage.layout import Layout


def run_kmeans(results: str, batch_name: str, counts: list[int]) -> None:
    """The clusters for one count do not depend on which others are asked for."""
    layout, batch = Layout(results), Batch.parse(batch_name)
    samples, labels = read_samples(layout, batch), []
    for sample in samples:
        # BLAS may round otherwise on more threads.
        with threadpool_limits(1):
            fits = KMeans(sample.X - sample.X.mean(axis=0)).path(max(counts))
        # The fits end early once each distinct point is a cluster.
        labels.append({count: fits[min(count, len(fits)) - 1].labels for count in counts})
    write_outcomes(layout, batch, KMEANS, samples, labels)
