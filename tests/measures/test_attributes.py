"""Protected columns mean the same to the functions and to the estimators."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import fairhc
from fairhc.measures.attributes import protected_attributes

X = np.random.default_rng(0).normal(size=(60, 2))
COLUMNS = {"sex": np.where(X[:, 0] > 0, "f", "m").tolist(), "race": list("aab" * 20)}
PAIRS = list(zip(*COLUMNS.values(), strict=True))
EACH = [("f", "m"), ("a", "b")]
JOINT = [tuple(sorted(set(PAIRS)))]
FORMS = {
    "dict": (COLUMNS, EACH),
    "dict of strings": ({name: "".join(column) for name, column in COLUMNS.items()}, EACH),
    "pandas": (pd.DataFrame(COLUMNS), EACH),
    "pandas with one name twice": (pd.DataFrame(PAIRS, columns=["a", "a"]), EACH),
    "polars": (pl.DataFrame(COLUMNS), EACH),
    "Arrow": (pa.table(COLUMNS), EACH),
    "array": (np.array(PAIRS), EACH),
    "lists": (list(map(list, PAIRS)), EACH),
    "tuples": (PAIRS, JOINT),
    "Series of tuples": (pd.Series(PAIRS), JOINT),
    "MultiIndex": (pd.MultiIndex.from_tuples(PAIRS), JOINT),
    "polars Series": (pl.Series(COLUMNS["sex"], dtype=pl.Categorical), EACH[:1]),
    "Arrow array": (pa.chunked_array([COLUMNS["sex"]]), EACH[:1]),
}


@pytest.mark.parametrize(("groups", "labels"), FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_groups_everywhere(groups, labels):
    attributes = protected_attributes(groups, 60, 0.8, None, None)
    assert [each.bounds.labels for each in attributes] == labels
    model = fairhc.FairWard(2, effort=0).fit(X, sensitive_features=groups)
    assert list(model.bounds_.values()) == [each.bounds for each in attributes]
    assert fairhc.check_fairness(model.tree_, groups).fair


@pytest.mark.parametrize("groups", [pl.DataFrame(COLUMNS), pl.DataFrame(COLUMNS)["sex"]])
def test_polars_columns_keep_their_names(groups):
    model = fairhc.FairWard(2, lower={"sex": {"f": 0.25}}).fit(X, sensitive_features=groups)
    assert model.bounds_["sex"].lower[0] == 0.25


@pytest.mark.parametrize("gap", [None, np.nan])
def test_a_gap_within_a_tuple_is_no_group(gap):
    with pytest.raises(fairhc.FairHCError, match="missing in row 59"):
        fairhc.FairWard(2).fit(X, sensitive_features=[*PAIRS[:-1], ("f", gap)])


def test_a_pipeline_routes_the_groups_to_the_agglomerative_estimator():
    with sklearn.config_context(enable_metadata_routing=True):
        model = fairhc.FairAgglomerativeClustering(None, effort=0)
        pipeline = make_pipeline(StandardScaler(), model.set_fit_request(sensitive_features=True))
        pipeline.fit_predict(X, sensitive_features=pl.DataFrame(COLUMNS))
    assert [model.bounds_.labels] == JOINT


def test_attributes_pass_through_with_their_own_bounds():
    X = np.array([[0.0], [1], [8], [9]])
    free = protected_attributes("aabb", 4, 0.8, {"a": 0, "b": 0}, {"a": 1, "b": 1})
    assert fairhc.fair_segments(X, free, n_clusters=2).labels.tolist() == [0, 0, 1, 1]
    assert fairhc.fair_segments(X, "aabb", n_clusters=2).labels.tolist() != [0, 0, 1, 1]


def test_a_parity_of_0_leaves_only_the_given_bounds():
    columns = {"sex": "ffmmmm", "age": "abcabc"}
    for upper, of_sex in ((2 / 3, "2/3"), ({"age": 2 / 3}, "1")):
        sex, age = protected_attributes(columns, 6, 0, None, upper)
        assert set(sex.bounds.lower + age.bounds.lower) == {0}
        assert list(map(str, sex.bounds.upper + age.bounds.upper)) == [of_sex] * 2 + ["2/3"] * 3
