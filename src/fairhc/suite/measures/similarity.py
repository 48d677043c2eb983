"""The similarity of a sample's points, as the library takes it."""

from typing import Any

import numpy as np

from fairhc.suite.planning.batches import COSINE, GAUSSIAN, SampleSpec
from fairhc.suite.storage.batch_files import Sample


def similarity_of(spec: SampleSpec, sample: Sample) -> Any:
    """A dense or a sparse matrix, or None for the default, which the library works out from X."""
    if not spec.similarity:
        return None
    if spec.similarity in (GAUSSIAN, COSINE):
        from fairhc.measures.similarities import cosine_similarity, gaussian_similarity

        if spec.similarity == COSINE:
            return cosine_similarity(sample.X)
        return gaussian_similarity(sample.X, spec.reach or None)

    from scipy.sparse import csr_array

    assert sample.edges is not None and sample.weights is not None
    n = len(sample.X)
    both_ways = np.hstack([sample.edges, sample.edges[::-1]])
    return csr_array((np.tile(sample.weights, 2), tuple(both_ways)), shape=(n, n))
