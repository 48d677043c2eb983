"""The inner loops of `repair` and `fairlet_linkage`."""
