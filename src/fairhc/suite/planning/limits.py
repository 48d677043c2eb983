"""Refusing a run that is too large to plan, by arithmetic alone.

The schema limits `replicates`, `n` and `draws` one by one. These are the limits on their products.
"""

import math
from collections.abc import Iterator

from fairhc.suite.planning.plan import Config, grids_of

MOST_JOBS = 100_000
# Each is a row of runs.csv, and all are held in memory at once.
MOST_RESULTS = 20_000_000
# The colour of each point in each draw of each replicate of one job takes a byte.
MOST_COLORS_IN_A_JOB = 2_000_000_000
# Whatever a study asks for, each of its batches is sampled, linked, made a star and measured.
_SHARED_JOBS = 4


def size_problems(config: Config) -> Iterator[str]:
    jobs = 0
    results = 0
    for study in config["studies"]:
        grids = grids_of(study, config).values()
        settings = sum(math.prod(map(len, grid.values())) for grid in grids)
        samples = len(study["n"]) * len(study.get("datasets", ["synthetic"]))
        batches = math.ceil(study["replicates"] / config["batch_size"])
        jobs += samples * batches * (settings + _SHARED_JOBS)
        results += samples * study["replicates"] * settings
        if study["kind"] == "stochastic":
            yield from _draw_problems(study, config["batch_size"])
    if jobs > MOST_JOBS:
        yield (
            f"studies: they ask for about {jobs:,} jobs, and the limit is {MOST_JOBS:,}. "
            "Raise `batch_size`, or ask for fewer replicates or settings."
        )
    if results > MOST_RESULTS:
        yield (
            f"studies: they ask for {results:,} results, and the limit is {MOST_RESULTS:,}. "
            "Ask for fewer replicates or settings."
        )


def _draw_problems(study: Config, batch_size: int) -> Iterator[str]:
    colors = study["draws"] * max(study["n"]) * min(study["replicates"], batch_size)
    if colors > MOST_COLORS_IN_A_JOB:
        yield (
            f"studies[{study['name']}].draws: with `n` and `batch_size`, one job would colour "
            f"{colors:,} points, and the limit is {MOST_COLORS_IN_A_JOB:,}. Lower one of the three."
        )
