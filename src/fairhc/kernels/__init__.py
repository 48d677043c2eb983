"""Compiled, vectorised and threaded loops over pairs of points."""
