"""A later batch beside the segmentation that it joins.

| module       | its job                                                       |
|--------------|---------------------------------------------------------------|
| `model`      | what a segmentation leaves for later batches                  |
| `columns`    | refuses columns that are no longer what was fitted            |
| `groups`     | the batch's bounds, for fitted groups and new ones            |
| `known_rows` | matches the batch with the earlier rows, by ID                |
| `assignment` | puts those together, and places the batch                     |
| `summary`    | the figures: the verdict, who joined and moved, and the drift |
"""
