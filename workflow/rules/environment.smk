# The Python that a job runs in, and its command.

import os

from snakemake.settings.types import DeploymentMethod

from fairhc.io.atomic import write_text


def conda_environment():
    """environment.yml in a form that stands alone, since Snakemake copies it elsewhere for conda.

    The pins are spelt out, so that changing one makes a new environment.
    """
    environment = read_yaml("environment.yml")
    pins = (CHECKOUT / "requirements.txt").read_text().split()
    environment["dependencies"][-1] = {"pip": [*pins, f"--editable {CHECKOUT.as_uri()}"]}
    path = Path(".snakemake", "fairhc-environment.yml").absolute()
    text = yaml.safe_dump(environment, sort_keys=False)
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        write_text(path, text)
    return str(path)


# The Python goes by a variable, since a path in the command would rerun every job of a checkout
# that has moved. Without conda it is Snakemake's own, whether or not its environment is active.
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    ENVIRONMENT = conda_environment()
    os.environ.update(FAIRHC_PYTHON="python")
else:
    ENVIRONMENT = str(CHECKOUT / "environment.yml")
    os.environ.update(FAIRHC_PYTHON=sys.executable)

# A shell command, because `script:` fails when the path of Python holds a space.
RUN_STEP = (
    'FAIRHC_THREADS={threads} "$FAIRHC_PYTHON" -P -m fairhc.suite.jobs.runner '
    "{params.call:q} {log:q}"
)
