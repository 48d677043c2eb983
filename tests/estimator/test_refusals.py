"""What both estimators must refuse, and the like calls that they must accept."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.exceptions import NotFittedError
from sklearn.utils.estimator_checks import parametrize_with_checks
from sklearn.utils.validation import check_is_fitted

from fairhc import FairAgglomerativeClustering, FairHCError, FairHCWarning, FairWard
from tests.estimator.test_agglomerative import is_fair

PEOPLE = pd.read_csv(Path(__file__).parent / "files" / "groups-apart.csv")
X = PEOPLE[["age", "hours"]]
SEX = PEOPLE["sex"]

both = pytest.mark.parametrize("make", [FairWard, FairAgglomerativeClustering])
pytestmark = pytest.mark.filterwarnings("ignore:.*use FairWard")


def two_groups(X):
    """Groups that are dealt out by position. scikit-learn's checks also pass what has no rows."""
    try:
        return np.arange(X.shape[0] if hasattr(X, "shape") else len(np.asarray(X))) % 2
    except (TypeError, IndexError):
        return [0]


class FairWardWithGroups(FairWard):
    def fit(self, X, y=None):
        return super().fit(X, y, sensitive_features=two_groups(X))

    def predict(self, X):
        # The checks expect a row's label not to depend on its position, so all are of one group.
        return super().predict(X, sensitive_features=two_groups(X) * 0, together=False)


class AgglomerativeWithGroups(FairAgglomerativeClustering):
    def fit(self, X, y=None):
        return super().fit(X, y, sensitive_features=two_groups(X))


@pytest.mark.filterwarnings("ignore::fairhc.FairHCWarning")
@parametrize_with_checks(
    [FairWardWithGroups(3, 0.5, effort=0), AgglomerativeWithGroups(parity=0.5)]
)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@both
def test_a_fit_without_groups_is_refused(make):
    with pytest.raises(FairHCError, match=r"fit\(X, sensitive_features=groups\)\.$"):
        make(3).fit(X)
    with pytest.raises(FairHCError, match="second argument is scikit-learn's y"):
        make(3).fit(X, SEX)


@both
@pytest.mark.parametrize("groups", [SEX, PEOPLE[["sex"]], {"sex": SEX}], ids=type)
def test_groups_in_another_order_are_refused(make, groups):
    with pytest.raises(FairHCError, match=r"groups\.loc\[X\.index\]"):
        make(3).fit(X.sort_values("age"), sensitive_features=groups)


@both
def test_groups_that_go_with_the_rows_are_accepted(make):
    rows = X.sort_values("age")
    aligned = SEX.loc[rows.index]
    for table, groups in [(rows, aligned), (rows, aligned.to_numpy()), (rows.to_numpy(), aligned)]:
        model = make(3).fit(table, SEX, sensitive_features=groups)
        assert model.is_fair_ and is_fair(model.labels_, aligned.to_numpy())


def test_predict_needs_groups_and_names_the_way_to_the_nearest_centre():
    model = FairWard(3).fit(X, sensitive_features=SEX)
    with pytest.raises(FairHCError, match=r"transform\(X\)\.argmin\(axis=1\)"):
        model.predict(X)
    nearest = model.transform(X).argmin(axis=1)
    assert np.array_equal(nearest, cdist(X, model.cluster_centers_).argmin(axis=1))
    assert not is_fair(nearest, SEX.to_numpy())
    assert is_fair(model.predict(X, sensitive_features=SEX), SEX.to_numpy())
    with pytest.raises(FairHCError, match="another order"):
        model.predict(X.sort_values("age"), sensitive_features=SEX)


def test_a_method_that_ignores_groups_needs_none_and_claims_nothing():
    model = FairAgglomerativeClustering(3, method="average_linkage")
    labels = model.fit_predict(X)
    assert model.is_fair_ is None and model.bounds_ is None
    assert np.array_equal(model.fit_predict(X, sensitive_features=SEX), labels)
    assert model.is_fair_ is False
    with pytest.warns(FairHCWarning, match="not checked.*another order"):
        model.fit(X, sensitive_features=SEX[::-1])
    assert model.is_fair_ is None


@both
def test_one_group_gets_a_warning_that_points_at_the_caller(make):
    with pytest.warns(FairHCWarning, match="only one group") as caught:
        make(3).fit(X, sensitive_features=["f"] * len(X))
    assert caught[0].filename == __file__


@both
@pytest.mark.parametrize("wrong", [{"parity": 2}, {"lower": {"f": 0.99}}, {"effort": -1}])
@pytest.mark.parametrize("was_fitted", [False, True])
def test_a_fit_that_fails_leaves_the_estimator_unfitted(make, wrong, was_fitted):
    model = make(3)
    if was_fitted:
        check_is_fitted(model.fit(X, sensitive_features=SEX))
    with pytest.raises(FairHCError):
        model.set_params(**wrong).fit(X, sensitive_features=SEX)
    with pytest.raises(NotFittedError):
        check_is_fitted(model)


@both
def test_a_frame_of_numbers_is_used_as_its_array_is(make):
    frame = X.assign(id=np.arange(len(X)), weight=X["age"] * 3, zip=10_000 + X["hours"])
    frame.loc[0, "hours"] = 999
    with warnings.catch_warnings(action="ignore", category=FairHCWarning):
        from_frame = make(3).fit(frame, sensitive_features=SEX)
    assert from_frame.tree_ == make(3).fit(frame.to_numpy(), sensitive_features=SEX).tree_
