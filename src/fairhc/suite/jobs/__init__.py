"""What each job is made from, whether its result is current, and how it is run.

- `run` is all that a run starts from. It is stored in the results folder, where the jobs read it.
- `graph` derives each job from that, with a digest of its settings and of the jobs before it.
- `runner` runs one job, and leaves a receipt: the digest, and a hash of all it read and wrote.
- `receipts` holds a receipt against the run. That alone decides whether a result is current.
"""
