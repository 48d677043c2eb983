"""The inner loops of `fair_ward`. Rows of features are padded with zeros to whole lanes."""
