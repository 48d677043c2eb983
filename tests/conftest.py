import os

from hypothesis import HealthCheck, settings

# Where Slurm's client is installed but not set up, every start of Snakemake asks DNS for it.
os.environ.setdefault("SLURM_CONF", os.devnull)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
