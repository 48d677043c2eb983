"""Fair clustering as scikit-learn estimators."""

from fairhc.estimator.agglomerative import FairAgglomerativeClustering

__all__ = ["FairAgglomerativeClustering"]
