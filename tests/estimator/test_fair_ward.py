import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import fairhc
from benchmarks.fair_k_means import shared_assignment
from fairhc import FairHCError, FairHCWarning, FairWard, InfeasibleBoundsError
from tests.estimator.test_agglomerative import is_fair

RNG = np.random.default_rng(0)
X = RNG.normal(size=(600, 2)) + 4 * RNG.integers(2, size=(600, 2))
SEX = np.where(X[:, 0] + RNG.normal(0, 3, 600) > 3, "f", "m")
REGION = RNG.choice(["north", "south"], 600)


def fitted(X=X, groups=SEX, n_clusters=4, **parameters):
    return FairWard(n_clusters, effort=0.2, **parameters).fit(X, sensitive_features=groups)


def linkage_of(model):
    """The recipe of scikit-learn's dendrogram example."""
    sizes = [1] * len(model.labels_)
    for first, second in model.children_:
        sizes.append(sizes[first] + sizes[second])
    return np.column_stack([model.children_, model.distances_, sizes[len(model.labels_) :]])


def nearest(model, X):
    return model.transform(X).argmin(axis=1)


def test_the_attributes_describe_the_labels():
    model = fitted(X + 1e6)
    means = [(X + 1e6)[model.labels_ == label].mean(axis=0) for label in range(4)]
    assert model.cluster_centers_ == pytest.approx(np.array(means), abs=1e-6)
    assert model.inertia_ == pytest.approx(
        ((X + 1e6 - np.take(means, model.labels_, 0)) ** 2).sum()
    )
    assert model.is_fair_ and is_fair(model.labels_, SEX)
    assert model.tree_ == fairhc.fair_ward(X + 1e6, SEX, n_clusters=4, effort=0.2)


@pytest.mark.parametrize("sizes", [{}, {"n_clusters": 7, "min_size": 85, "max_size": 86}])
def test_the_dendrogram_cuts_into_the_labels_and_is_fair_at_every_height(sizes):
    model = fitted(**sizes)
    Z = linkage_of(model)
    assert hierarchy.is_valid_linkage(Z) and hierarchy.is_monotonic(Z)
    assert (
        adjusted_rand_score(hierarchy.fcluster(Z, model.n_clusters, "maxclust"), model.labels_) == 1
    )
    for height in np.quantile(Z[Z[:, 2] > 0, 2], [0, 0.5, 0.9]):
        assert is_fair(hierarchy.fcluster(Z, height, "distance"), SEX)
    assert len(hierarchy.dendrogram(Z, no_plot=True)["leaves"]) == 600


def test_heights_are_wards_where_the_trees_agree():
    points = np.repeat([[0.0], [1], [10], [13]], 2, axis=0)
    model = fitted(points, list("abababab"), 2)
    assert model.distances_ == pytest.approx(hierarchy.linkage(points, "ward")[:, 2])


def test_several_columns_are_bounded_apart_or_jointly():
    groups = pd.DataFrame({"sex": SEX, "region": REGION})
    apart, joint = fitted(groups=groups), fitted(groups=groups.to_numpy(), joint=True)
    assert list(apart.bounds_) == ["sex", "region"]
    assert is_fair(apart.labels_, SEX) and is_fair(apart.labels_, REGION)
    assert is_fair(joint.labels_, np.char.add(SEX, REGION))


def test_a_large_offset_does_not_blur_the_nearest_centre():
    model = pickle.loads(pickle.dumps(fitted(X + 1e9)))
    assert np.array_equal(nearest(model, X + 1e9), cdist(X + 1e9, model.cluster_centers_).argmin(1))


def test_only_the_groups_that_need_it_are_rounded():
    groups = np.array(["x", *SEX[1:]])
    with pytest.raises(InfeasibleBoundsError, match="round_bounds=True"):
        fitted(groups=groups)
    model = fitted(groups=groups, round_bounds=True)
    assert model.is_fair_ and model.bounds_[0].rounded == ("x",)
    assert len(set(model.predict(X, sensitive_features=groups))) == 4


def test_a_batch_with_groups_is_fair_at_close_to_the_least_distance():
    model, batch, groups = fitted(X[:300], SEX[:300]), X[300:], SEX[300:]
    labels = model.predict(batch, sensitive_features=groups)
    assert is_fair(labels, groups)
    (bounds,) = model.bounds_.values()
    for label in set(labels):
        assert bounds.lower[0] <= np.mean(groups[labels == label] == "f") <= bounds.upper[0]
    again = model.predict(X[:300], sensitive_features=SEX[:300])
    _, least = shared_assignment(X[:300], [SEX[:300]], model.cluster_centers_)
    assert least <= ((X[:300] - model.cluster_centers_[again]) ** 2).sum() < 1.02 * least


def test_a_small_batch_leaves_clusters_empty_rather_than_unfair():
    model = fitted(groups=np.arange(600) % 2)
    corners = [[0, 0], [0, 0.1], [4, 4], [4, 3.9]]
    labels = model.predict(corners, sensitive_features=[0, 1, 1, 0])
    assert np.array_equal(labels, nearest(model, corners))
    assert len(set(model.predict([[0, 0], [4, 4]], sensitive_features=[0, 1]))) == 1


@pytest.mark.parametrize(
    ("groups", "error", "cause"),
    [
        (list("mmmm"), InfeasibleBoundsError, "'f' makes up 0 of it"),
        (list("mmfx"), FairHCError, "'x' was not among"),
        ([["m", 1], ["f", 1]] * 2, FairHCError, "2 protected columns, but 1"),
    ],
)
def test_a_batch_that_cannot_meet_the_bounds_is_refused(groups, error, cause):
    with pytest.raises(error, match=cause):
        fitted().predict(X[:4], sensitive_features=groups)


def test_a_frame_may_hold_categories_gaps_and_names():
    frame = pd.DataFrame({"job": np.repeat(["cook", "nurse"], 20), "age": RNG.normal(0, 1, 40)})
    frame = frame.assign(shift=frame.job == "cook", name=[f"person {row}" for row in range(40)])
    frame.loc[3, "age"] = None
    with pytest.warns(FairHCWarning) as caught:
        model = fitted(frame, np.arange(40) % 2, 2)
    (warning,) = caught
    assert "'name'" in str(warning.message) and "'age'" in str(warning.message)
    assert warning.filename == __file__
    assert pd.DataFrame(model.readings_)["column"].tolist() == list(frame)
    assert model.labels_.tolist() == [0] * 20 + [1] * 20 == nearest(model, frame).tolist()
    with pytest.raises(FairHCError, match="Pass a DataFrame"):
        model.transform(np.zeros((2, 4)))


def test_kinds_overrule_a_reading_and_a_frame_that_is_read_as_it_is_gets_no_warning():
    frame = pd.DataFrame({"x": X[:, 0], "floor": np.arange(600) % 3, "region": REGION})
    with warnings.catch_warnings(action="error"):
        assert fitted(frame).encoder_.feature_names == ("x", "floor", "region=south")
        assert "floor=2" in fitted(frame, kinds={"floor": "category"}).encoder_.feature_names


def test_cosine_goes_by_direction():
    directions = np.repeat([[1.0, 0.1], [0.1, 1.0]], 20, axis=0)
    points = directions * 10 ** RNG.uniform(-2, 2, (40, 1))
    model = fitted(points, np.arange(40) % 2, 2, metric="cosine")
    assert model.labels_.tolist() == [0] * 20 + [1] * 20
    assert nearest(model, [[0, 1e6], [1e-6, 0]]).tolist() == [1, 0]
    with pytest.raises(FairHCError, match="Did you mean 'cosine'"):
        fitted(metric="cosin")


def test_groups_reach_it_through_a_pipeline():
    with sklearn.config_context(enable_metadata_routing=True):
        model = FairWard(3, effort=0).set_fit_request(sensitive_features=True)
        make_pipeline(StandardScaler(), model).fit(X, sensitive_features=SEX)
        assert is_fair(model.labels_, SEX)
        model = FairWard(3, effort=0).set_fit_request(sensitive_features=True)
        pipeline = make_pipeline(StandardScaler(), model)
        assert is_fair(pipeline.fit_predict(X, sensitive_features=SEX), SEX)
        assert is_fair(pipeline.predict(X, sensitive_features=SEX), SEX)


def test_transform_and_score_are_those_of_k_means():
    model = fitted(X + 1e6)
    same = KMeans(4, n_init=1, max_iter=1).fit(X)
    same.cluster_centers_ = model.cluster_centers_ - 1e6
    assert model.transform(X + 1e6) == pytest.approx(same.transform(X), abs=1e-6)
    weights = np.arange(600.0)
    assert model.score(X + 1e6, None, weights) == pytest.approx(same.score(X, None, weights))
    assert model.get_feature_names_out().tolist() == [f"fairward{k}" for k in range(4)]


@pytest.mark.parametrize("routing", [False, True])
def test_a_grid_search(routing):
    with sklearn.config_context(enable_metadata_routing=routing):
        search = GridSearchCV(FairWard(effort=0), {"n_clusters": [2, 4]}, cv=2, error_score="raise")
        search.fit(X, sensitive_features=SEX)
    assert search.best_params_ == {"n_clusters": 4}
    assert is_fair(search.best_estimator_.labels_, SEX)


def test_rows_that_come_singly_keep_the_shares_on_average():
    model = fitted()
    labels = model.predict(X, sensitive_features=SEX, together=False)
    assert np.mean(labels == model.labels_) > 0.98 > np.mean(nearest(model, X) == model.labels_)
    alone = [model.predict([X[i]], sensitive_features=[SEX[i]], together=False) for i in range(9)]
    assert np.ravel(alone).tolist() == labels[:9].tolist()
    with pytest.raises(InfeasibleBoundsError) as caught:
        model.predict(X[:1], sensitive_features=SEX[:1])
    assert model.predict(X[:1], sensitive_features=SEX[:1], **caught.value.cures[0]) == labels[0]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_columns_are_found_by_name(library):
    make = pytest.importorskip(library).DataFrame
    columns = {"a": X[:, 0], "b": X[:, 1], "region": REGION.tolist()}
    model = fitted(make(columns), make({"sex": SEX.tolist()}), lower={"sex": {"f": 0.3}})
    assert model.encoder_.feature_names == ("a", "b", "region=south")
    shuffled = make({"extra": np.arange(600), **dict(reversed(columns.items()))})
    assert np.array_equal(nearest(model, shuffled), nearest(model, make(columns)))
    with pytest.raises(FairHCError, match=r"lacks.*'b'"):
        model.transform(make({"a": [0.0], "region": ["north"]}))
    with pytest.warns(FairHCWarning, match="'east' in 'region'"):
        model.transform(make({"a": [0.0], "b": [0.0], "region": ["east"]}))


def test_an_array_is_rescaled_too():
    model, standard = fitted(X * [1, 1000], scale="standard"), StandardScaler().fit_transform(X)
    assert model.transform(X * [1, 1000]) == pytest.approx(cdist(standard, model.cluster_centers_))
    with pytest.raises(FairHCError, match="'robust', not 'robst'"):
        fitted(scale="robst")
