"""Fair hierarchical clustering."""
