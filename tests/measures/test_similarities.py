"""Similarities from features, and the measures of cost on every form of matrix."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist
from sklearn.metrics import pairwise
from sklearn.neighbors import kneighbors_graph

import fairhc
from fairhc.measures import similarities
from tests.graphs import FORMS, random_graph
from tests.trees import pair_sizes, points_for, random_tree, similarity

X = points_for(40)
TREE = random_tree(40, 0, widest=4)


def test_the_four_similarities_agree_with_scikit_learn():
    assert similarities.inverse_distance_similarity(X) == pytest.approx(similarity(X))
    for width, used in ((None, np.median(pdist(X))), (2, 2)):
        expected = pairwise.rbf_kernel(X, gamma=1 / (2 * used**2))
        assert similarities.gaussian_similarity(X, width) == pytest.approx(expected)
    rows = np.vstack((X, np.zeros(3)))
    expected = (1 + pairwise.cosine_similarity(rows)) / 2
    np.fill_diagonal(expected, 1)
    assert similarities.cosine_similarity(rows) == pytest.approx(expected)
    nearest = kneighbors_graph(X, 10).toarray()
    assert (similarities.neighbor_graph(X).toarray() == np.maximum(nearest, nearest.T)).all()


def test_equal_rows():
    rows = np.append(np.zeros(9), 2.0)[:, None]
    assert similarities.gaussian_similarity(rows)[0, 9] == pytest.approx(np.exp(-0.5))
    assert similarities.neighbor_graph(rows, 2)[[9]].indices.tolist() == [0, 1]
    assert similarities.neighbor_graph(rows, 50).nnz == 90
    with pytest.raises(fairhc.FairHCError, match="width must be"):
        similarities.gaussian_similarity(rows, 0)


def measures(X=None, **given):
    return [
        fairhc.dasgupta_cost(TREE, X, **given),
        fairhc.revenue(TREE, X, **given),
        fairhc.random_tree_cost(X, **given),
        fairhc.cost_lower_bound(X, **given),
    ]


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_figures(form):
    assert measures(similarity=form(similarity(X))) == pytest.approx(measures(X))
    matrix = random_graph(40, 0)
    figures = measures(similarity=form(matrix))
    assert figures == pytest.approx(measures(similarity=matrix))
    assert figures[0] == pytest.approx((pair_sizes(TREE) * matrix).sum() / 2)


def test_repeated_entries_stored_zeros_and_loops_leave_the_given_matrix_alone():
    data = [1, 2, 0, 9, 3]
    graph = sparse.csr_array((np.array(data, float), [1, 1, 2, 0, 0], [0, 4, 5, 5]), shape=(3, 3))
    assert fairhc.dasgupta_cost(fairhc.Hierarchy([3, 3, 4, 4, 4]), similarity=graph) == 6
    assert graph.data.tolist() == data


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.triu(random_graph(40, 0)), r"symmetric.*\(S \+ S.T\) / 2"),
        (-random_graph(40, 0), "non-negative"),
        (np.where(random_graph(40, 0) > 0, np.nan, 0), "holds nan"),
        (cdist(X, X), "holds distances"),
        (np.ones((40, 3)), "must be square"),
        (np.ones((5, 5)), "40 leaves but similarity has 5 rows"),
    ],
)
def test_bad_matrices_are_refused_in_both_forms(form, matrix, message):
    with pytest.raises(fairhc.FairHCError, match=message):
        fairhc.dasgupta_cost(TREE, similarity=form(matrix))


def test_bad_condensed_matrices_are_refused():
    with pytest.raises(fairhc.FairHCError, match="holds distances"):
        fairhc.average_linkage(similarity=pdist(X))
    with pytest.raises(fairhc.FairHCError, match="has 4 values"):
        fairhc.average_linkage(similarity=[1, 2, 3, 4])


@pytest.mark.parametrize("matrix", [random_graph(40, 0, weighted=False), cdist(X, X)])
def test_a_matrix_is_not_taken_for_features(matrix):
    with pytest.raises(fairhc.FairHCError, match="square and symmetric"):
        fairhc.average_linkage(matrix)
    with pytest.raises(fairhc.FairHCError, match="square and symmetric"):
        fairhc.fair_segments(matrix, np.arange(40) % 2, 2)
    assert fairhc.average_linkage(np.column_stack((matrix, np.zeros(40)))).n_leaves == 40


@pytest.mark.parametrize("table", [np.eye(9), np.ones((9, 9)), 1e9 + points_for(27).reshape(9, 9)])
def test_other_square_tables_are_features(table):
    assert fairhc.average_linkage(table).n_leaves == 9
