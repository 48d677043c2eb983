"""Placing a later batch of rows in fitted clusters, whose centres stay where they are.

| module      | its job                                                                      |
|-------------|------------------------------------------------------------------------------|
| `placement` | chooses over which rows the bounds and sizes are to hold, and runs the others |
| `rules`     | states the bounds and sizes, for the batch alone or with earlier rows        |
| `counts`    | finds whether the rules can be met, and how few known rows must move         |
| `closest`   | finds the nearest placement that meets them                                  |
| `alone`     | is a quicker way for a fair batch with no known rows and no limits on size   |
"""
