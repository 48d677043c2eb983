# How Snakemake was started. It has no public way to tell, so all that the workflow reads from its
# internals is here. pyproject.toml holds Snakemake to the versions that this is tested with.

from snakemake.settings.types import DeploymentMethod

IS_MODULE = Path(workflow.basedir).resolve() != CHECKOUT.resolve()
# False inside a job on a cluster, where Snakemake reads these rules again.
IS_MAIN_PROCESS = workflow.is_main_process
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method


def runs_jobs():
    """False for a dry run, a graph or a summary. Not known until the rules have been read."""
    return workflow.executor_plugin is not None and not workflow.dryrun


def submits_jobs():
    return workflow.non_local_exec


def attempts_allowed():
    return 1 + workflow.execution_settings.retries
