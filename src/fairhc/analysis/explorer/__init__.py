"""The page on which a user explores the tree of their own table."""
