"""The table that declares each method once, and applying one of them by name."""
