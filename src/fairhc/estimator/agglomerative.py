"""Fair hierarchical clustering as a scikit-learn estimator."""

import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import validate_data

import fairhc
from fairhc.algorithms.cut import cut, describe_lopsided
from fairhc.errors import FairHCError, FairHCWarning
from fairhc.estimator.arguments import (
    combined,
    require_groups,
    seed_from,
    sensitive_columns,
    warn_if_one_group,
)
from fairhc.estimator.fitting import forgets_on_failure
from fairhc.estimator.precomputed import as_similarity
from fairhc.io.cluster_table import smallest_clusters
from fairhc.measures.attributes import Attribute
from fairhc.measures.bounds import share_bounds
from fairhc.measures.colors import encode_colors, refuse_if_reordered
from fairhc.measures.exact import whole_number
from fairhc.measures.fairness import check_attributes
from fairhc.methods.applying import apply_method, chosen_settings, starting_tree
from fairhc.methods.table import METHODS
from fairhc.structure.arrays import Floats

# A warning from a step of `fit` passes that step, `fit` and the wrapper of `forgets_on_failure`.
_CALLER_OF_FIT = 4


class FairAgglomerativeClustering(ClusterMixin, BaseEstimator):
    """Hierarchical clustering in which every cluster holds each group in about its overall share.

    Parameters
    ----------
    n_clusters : int or None, default=2
        How many flat clusters `labels_` has. They are the tree's cut of least sum of squares.
        If no cut has that many, the nearest number is used, with a warning. None gives the
        smallest clusters of the tree. `FairWard` makes tighter flat clusters.
    method : str, default="repair"
        "repair" and "fairlet_linkage" guarantee the bounds. docs/python.md lists all.
    linkage : {"average", "ward", "complete", "single"}, default="average"
        The tree that the method starts from.
    metric : {"euclidean", "precomputed"}, default="euclidean"
        With "precomputed", `X` is a dense or sparse matrix of similarities, such as a graph. A
        dense one that plainly holds distances D stands for 1 / (1 + D). The linkage must then be
        "average", and the cut splits the largest clusters first.
    parity : float, default=0.8
        A group of overall share p must have from parity * p to p / parity of every cluster.
        With 0, only `lower` and `upper` bound it.
    lower, upper : float or dict of label to share, default=None
        Bounds that replace those of `parity`, for every group or for the labels named.
    effort, epsilon, c, h, k : float or int, default=None
        Passed to the method, which must be one that takes them.
    random_state : int, RandomState or None, default=0
        Seeds the methods that make random choices.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each row's cluster.
    n_clusters_ : int
        How many clusters `labels_` has.
    tree_, initial_tree_ : Hierarchy
        The result, and the tree that the method started from.
    bounds_ : Bounds or None
        Each group's bounds. None if a method that ignores groups was fitted without them.
    is_fair_ : bool or None
        Whether every cluster of `tree_` meets `bounds_`, or None if there are none.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    References
    ----------
    Knittel, Springer, Dickerson and Hajiaghayi, "Generalized Reductions: Making any Hierarchical
    Clustering Fair and Balanced with Low Cost", ICML 2023.

    Examples
    --------
    >>> X = [[0.0], [0.1], [5.0], [5.1]]
    >>> FairAgglomerativeClustering().fit_predict(X, sensitive_features=list("abab")).tolist()
    [0, 0, 1, 1]
    """

    # An estimator that was pickled before it had a metric finds this one.
    metric = "euclidean"

    def __init__(
        self,
        n_clusters: int | None = 2,
        *,
        method: str = "repair",
        linkage: str = "average",
        metric: str = "euclidean",
        parity: float = 0.8,
        lower: Mapping[Any, float] | float | None = None,
        upper: Mapping[Any, float] | float | None = None,
        effort: float | None = None,
        epsilon: float | None = None,
        c: float | None = None,
        h: int | None = None,
        k: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.method = method
        self.linkage = linkage
        self.metric = metric
        self.parity = parity
        self.lower = lower
        self.upper = upper
        self.effort = effort
        self.epsilon = epsilon
        self.c = c
        self.h = h
        self.k = k
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.sparse = self.metric == "precomputed"
        return tags

    @forgets_on_failure
    def fit(self, X: ArrayLike, y: None = None, *, sensitive_features: Any = None) -> Self:
        """Build the tree and cut it.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The rows, as numbers. They are used as given. With `metric="precomputed"`, a dense or
            sparse matrix of shape (n_samples, n_samples).
        y : None
            Ignored.
        sensitive_features : array-like of shape (n_samples,) or (n_samples, n_columns)
            Each row's group. With several columns, the groups are their combinations, as tuples.
            It is required, unless the method ignores groups.

        Returns
        -------
        FairAgglomerativeClustering
            This estimator.

        Raises
        ------
        FairHCError
            If the method uses groups, and they are missing or have the index of `X` in another
            order.
        InfeasibleBoundsError
            If the table as a whole is outside the bounds.
        """
        settings = chosen_settings(
            self.method, effort=self.effort, epsilon=self.epsilon, c=self.c, h=self.h, k=self.k
        )
        if "seed" in METHODS[self.method].settings:
            settings["seed"] = seed_from(self.random_state)
        if self.n_clusters is not None:
            whole_number(self.n_clusters, "n_clusters", 1)
        points, similarity = self._points_or_similarity(X)
        n = (similarity if points is None else points).shape[0]

        has_groups = self._has_usable_groups(X, y, sensitive_features)
        if has_groups:
            columns = sensitive_columns(sensitive_features, n)
            warn_if_one_group(columns)
            colors = combined(columns)
            bounds = share_bounds(colors, self.parity, self.lower, self.upper)
            bounds.require_feasible()
        else:
            colors = np.zeros(n, dtype=np.int64)
            bounds = share_bounds(colors, self.parity)
        attribute = Attribute(None, encode_colors(colors)[1], bounds)

        if points is None:
            self.initial_tree_ = fairhc.average_linkage(similarity=similarity)
        else:
            self.initial_tree_ = starting_tree(points, self.linkage)
        self.tree_ = apply_method(
            self.method, self.initial_tree_, points, attribute, settings, similarity=similarity
        )
        self.bounds_ = bounds if has_groups else None
        self.is_fair_: bool | None = None
        if has_groups:
            self.is_fair_ = check_attributes(self.tree_, [attribute]).fair
        self._cut(points)
        return self

    def _points_or_similarity(self, X: Any) -> tuple[Floats | None, Any]:
        """One of the two, as `metric` says, and None for the other."""
        if self.metric == "euclidean":
            return validate_data(self, X, dtype=np.float64), None
        if self.metric != "precomputed":
            raise FairHCError(f'metric must be "euclidean" or "precomputed", not {self.metric!r}.')
        if self.linkage != "average":
            raise FairHCError(
                f'With metric="precomputed" the linkage must be "average", not {self.linkage!r}. '
                "To start from another tree, pass it to fairhc.repair."
            )
        # The library checks the values, of which those on the diagonal need not be finite.
        matrix = validate_data(
            self, X, accept_sparse=True, dtype=np.float64, ensure_all_finite=False
        )
        return None, as_similarity(matrix)

    def _has_usable_groups(self, X: Any, y: Any, sensitive_features: Any) -> bool:
        """A method that ignores groups can do without them. Its tree then gets no verdict."""
        if "colors" in METHODS[self.method].takes:
            require_groups(sensitive_features, y)
            refuse_if_reordered(X, sensitive_features)
            return True
        try:
            refuse_if_reordered(X, sensitive_features)
        except FairHCError as error:
            message = f"The tree is not checked for fairness. {error}"
            warnings.warn(message, FairHCWarning, stacklevel=_CALLER_OF_FIT)
            return False
        return sensitive_features is not None

    def _cut(self, points: Floats | None) -> None:
        if self.n_clusters is None:
            self.labels_ = smallest_clusters(self.tree_)
        else:
            self.labels_ = cut(self.tree_, self.n_clusters, points)
        self.n_clusters_ = int(self.labels_.max()) + 1
        if self.n_clusters is None:
            return
        if self.n_clusters_ != self.n_clusters:
            message = (
                f"No cut of the tree has exactly {self.n_clusters} clusters, so labels_ has the "
                f"nearest number, {self.n_clusters_}."
            )
            warnings.warn(message, FairHCWarning, stacklevel=_CALLER_OF_FIT)
        advice = describe_lopsided(self.labels_)
        if advice:
            message = (
                advice if points is None else f"{advice} For tight flat clusters, use FairWard."
            )
            warnings.warn(message, FairHCWarning, stacklevel=_CALLER_OF_FIT)
