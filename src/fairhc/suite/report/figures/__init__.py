"""A module for each part of the report, with a function `NAME(results, study)` for each figure."""
