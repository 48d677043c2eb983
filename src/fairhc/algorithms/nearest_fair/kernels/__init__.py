"""Moving points along the edges of a tree until every cluster is fair."""
