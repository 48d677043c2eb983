"""Functions from tree to tree, a file each."""
