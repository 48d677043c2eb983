"""The compiled loops of average linkage."""
