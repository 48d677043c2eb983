"""SciPy's linkages on Euclidean distance, which store all pairs."""

from scipy.cluster import hierarchy

from fairhc.kernels.memory import require_memory
from fairhc.structure.arrays import Floats
from fairhc.structure.hierarchy import Hierarchy


def scipy_linkage(X: Floats, linkage: str = "ward") -> Hierarchy:
    """The tree of one of SciPy's linkage methods, such as "ward", "single" or "complete"."""
    # SciPy holds every pair's distance twice, at 8 bytes each.
    require_memory(
        8 * len(X) ** 2,
        f"{linkage.capitalize()} linkage of {len(X):,} rows",
        "Use average linkage, which does not store all pairs, or a sample of the rows.",
    )
    return Hierarchy.from_linkage(hierarchy.linkage(X, linkage))
