"""Which jobs of a batch go to a cluster together."""

from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.plan import Plan

# Snakemake takes time to check a submission that grows with the square of its jobs.
MOST_JOBS_TOGETHER = 100


def bundles_of(plan: Plan, batch: Batch) -> list[list[str]]:
    """The batch's variants, in as few bundles as the limit allows. None needs a later bundle."""
    variants = [*plan.batches.get(batch, ()), *plan.flat.get(batch, ())]
    names = [variant.name for variant in variants]
    starts = range(0, len(names), MOST_JOBS_TOGETHER)
    return [names[start : start + MOST_JOBS_TOGETHER] for start in starts] or [[]]
