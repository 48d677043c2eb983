"""Checking a run's results. Nothing here uses the library's trees, kernels or measures."""
