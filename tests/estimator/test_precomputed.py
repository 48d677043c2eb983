"""`FairAgglomerativeClustering(metric="precomputed")`."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import fairhc
from fairhc import FairAgglomerativeClustering, FairHCError
from tests.graphs import communities, random_graph
from tests.trees import points_for, similarity

pytestmark = pytest.mark.filterwarnings("ignore:.*lopsided")
X = points_for(80)
GRAPH, GROUPS = communities(80, 0)


def fitted(matrix, **parameters):
    model = FairAgglomerativeClustering(3, **{"metric": "precomputed"} | parameters)
    return model.fit(matrix, sensitive_features=GROUPS[: matrix.shape[0]])


@pytest.mark.parametrize("form", [np.array, sparse.coo_array, sparse.csr_matrix])
def test_a_graph_gives_the_tree_of_the_functions(form):
    model = fitted(form(GRAPH), effort=0.1)
    start = fairhc.average_linkage(similarity=GRAPH)
    assert model.tree_ == fairhc.repair(start, None, GROUPS, similarity=GRAPH, effort=0.1)
    assert model.is_fair_
    assert (model.labels_ == fairhc.cut(model.tree_, 3)).all()


@pytest.mark.parametrize("matrix", [cdist(X, X), similarity(X), similarity(X) - np.eye(80)])
def test_distances_and_similarities_give_the_tree_of_their_features(matrix):
    assert fitted(matrix, method="nearest_fair").initial_tree_ == fairhc.average_linkage(X)


def test_a_weighted_graph_is_not_taken_for_distances():
    matrix = random_graph(80, 0)
    model = fitted(matrix, method="fairlet_linkage")
    assert model.tree_ == fairhc.fairlet_linkage(None, GROUPS, similarity=matrix)


@pytest.mark.parametrize(
    ("matrix", "parameters", "message"),
    [
        (X, {}, "must be square"),
        (random_graph(8, 0, density=1), {}, "could hold distances or similarities"),
        (GRAPH, {"method": "fair_ward"}, "needs features"),
        (GRAPH, {"linkage": "ward"}, 'must be "average"'),
        (GRAPH, {"metric": "cosine"}, "metric must be"),
        (GRAPH, {"metric": "euclidean"}, 'metric="precomputed"'),
    ],
)
def test_refusals(matrix, parameters, message):
    with pytest.raises(FairHCError, match=message):
        fitted(matrix, **parameters)
