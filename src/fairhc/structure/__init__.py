"""The hierarchy and the four operators that change it."""
