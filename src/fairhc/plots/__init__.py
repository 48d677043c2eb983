"""Matplotlib pictures of a tree and of its fairness."""
