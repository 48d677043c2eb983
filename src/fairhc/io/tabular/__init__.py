"""The steps from a file of rows and columns to features and groups."""
