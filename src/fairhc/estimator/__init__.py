"""Fair clustering as scikit-learn estimators."""

from fairhc.estimator.agglomerative import FairAgglomerativeClustering
from fairhc.estimator.fair_ward import FairWard

__all__ = ["FairAgglomerativeClustering", "FairWard"]
