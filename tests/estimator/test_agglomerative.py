import pickle
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import sklearn
from scipy.cluster.hierarchy import linkage
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import fairhc
from fairhc import FairAgglomerativeClustering, FairHCError, FairHCWarning
from fairhc.algorithms.fair_ward import fair_ward
from fairhc.algorithms.nearest_fair import nearest_fair
from fairhc.methods.table import METHODS
from tests.io.sample_trees import blocks_of, clusters_of

pytestmark = pytest.mark.filterwarnings("ignore:.*use FairWard")

RNG = np.random.default_rng(0)
X = RNG.normal(size=(120, 3)) * [1, 1, 30]
SEX = np.where(X[:, 2] + RNG.normal(0, 20, 120) > 10, "f", "m")
REGION = RNG.choice(["north", "south"], 120)


def fitted(groups=SEX, **parameters):
    return FairAgglomerativeClustering(**parameters).fit(X, sensitive_features=groups)


def is_fair(labels, groups, parity=Fraction(4, 5)):
    for label in set(labels):
        for group in set(groups):
            overall = Fraction(int((groups == group).sum()), len(groups))
            inside = groups[labels == label]
            share = Fraction(int((inside == group).sum()), len(inside))
            if not parity * overall <= share <= overall / parity:
                return False
    return True


@pytest.mark.parametrize("n_clusters", [1, 2, 5, None])
def test_labels_are_a_fair_cut_of_the_tree(n_clusters):
    model = fitted(n_clusters=n_clusters)
    assert model.is_fair_ and is_fair(model.labels_, SEX)
    assert blocks_of(model.labels_) <= clusters_of(model.tree_)
    expected = n_clusters or len(model.tree_.bottom_clusters)
    assert sorted(set(model.labels_)) == list(range(expected))
    assert model.n_clusters_ == expected


def test_plain_clustering_of_the_same_rows_is_unfair():
    model = fitted(n_clusters=5, method="average_linkage")
    assert not model.is_fair_ and not is_fair(model.labels_, SEX)


def test_parameters_reach_the_library():
    options = {"parity": 0.7, "lower": {"f": 0.3}, "effort": 0.5, "epsilon": 0.25}
    model = fitted(linkage="ward", random_state=3, **options)
    start = fairhc.Hierarchy.from_linkage(linkage(X, "ward"))
    assert model.initial_tree_ == start
    assert model.tree_ == fairhc.repair(start, X, SEX, seed=3, **options)


def test_each_method_is_the_librarys():
    start, epsilon = fairhc.average_linkage(X), fairhc.epsilon_for(120, 2)
    refined = fairhc.refine(fairhc.rebalance(start), epsilon)
    cases = {
        "repair": ({}, fairhc.repair(start, X, SEX)),
        "fair_ward": ({"effort": 0}, fair_ward(X, SEX, effort=0)),
        "nearest_fair": ({}, nearest_fair(start, SEX)),
        "fairlet_linkage": ({"parity": 0.6}, fairhc.fairlet_linkage(X, SEX, 0.6)),
        "fair_hc": ({"c": 1, "h": 4, "k": 2}, fairhc.fair_hc(start, SEX, 1, 4, 2)),
        "make_fair": ({"h": 8}, fairhc.make_fair(start, SEX, 8)),
        "rebalance": ({}, fairhc.rebalance(start)),
        "refine": ({"c": 2}, refined),
        "stochastically_fair": ({"c": 2}, fairhc.stochastically_fair(refined, epsilon)),
        "average_linkage": ({}, start),
        "star": ({}, fairhc.star(120)),
    }
    assert cases.keys() == METHODS.keys()
    for method, (parameters, expected) in cases.items():
        assert fitted(n_clusters=1, method=method, **parameters).tree_ == expected, method


def test_data_frames_go_by_position_and_keep_their_names():
    frame = pd.DataFrame(X, columns=["a", "b", "c"], index=range(120, 0, -1))
    sex = pd.Series(SEX, index=frame.index, dtype="category")
    model = FairAgglomerativeClustering(4)
    labels = model.fit_predict(frame, sensitive_features=sex)
    assert labels.tolist() == fitted(n_clusters=4).labels_.tolist()
    assert model.feature_names_in_.tolist() == ["a", "b", "c"]


@pytest.mark.parametrize(
    "groups",
    [
        pd.DataFrame({"sex": SEX, "region": REGION}),
        {"sex": SEX, "region": REGION},
        pd.DataFrame(np.column_stack([SEX, REGION]), columns=["same", "same"]),
        pa.table({"sex": SEX, "region": REGION}),
        np.column_stack([SEX, REGION]),
        list(zip(SEX, REGION, strict=True)),
    ],
)
def test_several_columns_make_combined_groups(groups):
    model = fitted(groups, n_clusters=3)
    assert model.bounds_.labels == (("f", "north"), ("f", "south"), ("m", "north"), ("m", "south"))
    assert is_fair(model.labels_, np.char.add(SEX, REGION))


def test_a_pipeline_passes_the_groups_by_prefix_or_by_routing():
    model = FairAgglomerativeClustering(3)
    expected = clone(model).fit_predict(StandardScaler().fit_transform(X), sensitive_features=SEX)
    pipeline = make_pipeline(StandardScaler(), model)
    labels = pipeline.fit_predict(X, fairagglomerativeclustering__sensitive_features=SEX)
    assert labels.tolist() == expected.tolist()
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), model.set_fit_request(sensitive_features=True))
        assert clone(pipeline).fit_predict(X, sensitive_features=SEX).tolist() == expected.tolist()


def test_a_fitted_model_can_be_copied_between_processes():
    model = fitted(random_state=np.random.RandomState(1))
    assert pickle.loads(pickle.dumps(model)).tree_ == model.tree_


def test_the_cut_is_the_tightest():
    far_apart = np.repeat([0, 1, 2, 1000, 1200], 2)[:, None]
    model = FairAgglomerativeClustering(3).fit(far_apart, sensitive_features=list("fm" * 5))
    assert model.labels_[::2].tolist() == [0, 0, 0, 1, 2]
    assert fairhc.cut(model.tree_, 3)[::2].tolist() == [0, 0, 1, 2, 2]


def test_a_good_cut_gets_no_warning():
    far_apart = np.repeat([0, 1, 2, 1000, 1200], 2)[:, None]
    with warnings.catch_warnings(action="error"):
        FairAgglomerativeClustering(2).fit(far_apart, sensitive_features=list("fm" * 5))


def test_a_number_of_clusters_that_no_cut_has_gets_a_warning():
    with pytest.warns(FairHCWarning, match="exactly 100 clusters"):
        model = fitted(n_clusters=100)
    assert model.n_clusters_ == len(model.tree_.bottom_clusters)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"groups": SEX[1:]}, "X has 120 rows"),
        ({"groups": "sex"}, "X has 120 rows"),
        ({"groups": [None, *SEX[1:]]}, "missing in row 0"),
        ({"groups": pd.Series([*SEX[1:], None])}, "missing in row 119"),
        ({"groups": pd.array([*SEX[1:], pd.NA], dtype="string")}, "missing in row 119"),
        ({"groups": {"sex": SEX, "age": [np.nan] * 120}}, "missing in row 0"),
        ({"method": "repare"}, "Did you mean 'repair'"),
        ({"linkage": "wards"}, "Did you mean 'ward'"),
        ({"h": 8}, "not of repair"),
        ({"n_clusters": 0}, "n_clusters must be"),
        ({"parity": 2}, "parity must be"),
        ({"lower": {"f": 0.9}}, "No tree can be fair"),
    ],
)
def test_bad_input(parameters, expected):
    with pytest.raises(FairHCError, match=expected):
        fitted(**parameters)
