# The Python that a job runs in, and its command.

import os
import shlex

from fairhc.io.atomic import write_text

REQUIREMENTS = (CHECKOUT / "requirements.txt").read_text().split()
PINS = dict(line.lower().split("==") for line in REQUIREMENTS)


def keep_text(path, text):
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        write_text(path, text)


def conda_environment():
    """environment.yml in a form that stands alone, as conda, an archive or an image needs it.

    It names no other file. The library is not in it, since the jobs take that from the checkout.
    """
    environment = read_yaml("environment.yml")
    environment["dependencies"][-1] = {"pip": REQUIREMENTS}
    path = Path(".snakemake", "fairhc", "environment.yml").absolute()
    keep_text(path, yaml.safe_dump(environment, sort_keys=False))
    # From an archive, Snakemake restores conda's packages alone, and then runs this script.
    # All of it is in the first line, since Snakemake passes its path on without quotes.
    install = " ".join(["python -m pip install --quiet", *REQUIREMENTS])
    keep_text(path.with_suffix(".post-deploy.sh"), f"#!/bin/sh -c '{install}'\n")
    return str(path)


def job_command(job):
    """The shell command for a job, such as "measure {wildcards.batch:q}"."""
    # Without conda it is Snakemake's own Python, whether or not its environment is active.
    python = "python" if USES_CONDA else sys.executable
    script = os.path.relpath(CHECKOUT.resolve() / "workflow/run_job.py")
    start = shlex.join([python, script]).replace("{", "{{").replace("}", "}}")
    return (
        f"FAIRHC_THREADS={{threads}} {start} {job} --results {{params.results:q}} --log {{log:q}}"
    )


ENVIRONMENT = conda_environment()
