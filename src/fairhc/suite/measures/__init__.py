"""The figures that a run records of each tree. The audit recomputes them with code of its own."""
