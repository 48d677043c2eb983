"""A module for each figure, with a function `draw(results, study)`."""
