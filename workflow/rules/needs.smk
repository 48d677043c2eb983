# The inputs, outputs, threads, memory and time of each job, from the library's plan.

import snakemake
from packaging.version import Version

from fairhc.suite.planning import resources as needs
from fairhc.suite.planning.batches import SYNTHETIC, Batch
from fairhc.suite.planning.plan import is_flat, method_rules, variant_named
from fairhc.suite.planning.variants import KMEANS
from fairhc.suite.report import catalog


def batch_of(wildcards):
    return Batch.parse(wildcards.batch)


def variant_of(wildcards):
    return variant_named(CONFIG, wildcards.variant, batch_of(wildcards).sample.baseline)


def variants_of(*methods):
    """A constraint on the wildcard `variant` that gives a rule the trees of these methods."""
    return rf"(?:{'|'.join(methods) or '(?!)'})(?:\+[^/]+)?"


def table_to_sample(wildcards):
    dataset = batch_of(wildcards).sample.dataset
    return [] if dataset == SYNTHETIC else LAYOUT.table(dataset)


def method_inputs(wildcards):
    inputs = {"samples": LAYOUT.sample(wildcards.batch)}
    if custom := CONFIG["custom_methods"].get(variant_of(wildcards).method):
        inputs["code"] = custom["function"].rsplit(":", 1)[0]
    return inputs


def tree_inputs(wildcards):
    earlier = variant_of(wildcards).input
    trees = {"trees": LAYOUT.trees(wildcards.batch, earlier.name)} if earlier else {}
    return method_inputs(wildcards) | trees


def label_inputs(wildcards):
    declared, inputs = variant_of(wildcards).declared, method_inputs(wildcards)
    if declared and "centres" in declared.takes:
        inputs["kmeans"] = LAYOUT.labels(wildcards.batch, KMEANS)
    return inputs


def measure_inputs(wildcards):
    plan, batch = current_plan(), batch_of(wildcards)
    names, flat = [variant.name for variant in plan.batches[batch]], plan.flat(batch)
    return {
        "samples": LAYOUT.sample(batch.name),
        "trees": [LAYOUT.trees(batch.name, name) for name in names],
        "labels": [LAYOUT.labels(batch.name, name) for name in flat],
        "timings": [LAYOUT.timing(batch.name, name) for name in (*names, *flat) if name != KMEANS],
    }


def aggregate_inputs(wildcards):
    batches = current_plan().batches
    return {
        "measures": [LAYOUT.measures(batch.name) for batch in batches],
        "timings": [LAYOUT.batch_timings(batch.name) for batch in batches],
    }


def step_of(wildcards):
    method = variant_of(wildcards).method
    return "custom" if method in CONFIG["custom_methods"] else method


def threads_of(step=None):
    return lambda wildcards: needs.threads_for(
        step or step_of(wildcards), batch_of(wildcards), CONFIG["max_threads"]
    )


def memory_of(step=None):
    return lambda wildcards, attempt: needs.memory_mb(
        step or step_of(wildcards), batch_of(wildcards), attempt
    )


def runtime_of(step=None):
    return lambda wildcards, attempt: needs.runtime_minutes(
        step or step_of(wildcards), batch_of(wildcards), attempt
    )


def counts_of(wildcards):
    return current_plan().flat(batch_of(wildcards))[wildcards.variant]


def method_runtime(wildcards, attempt):
    """A job must outlast every time-out of its method."""
    batch, variant = batch_of(wildcards), variant_of(wildcards)
    timeout = CONFIG["custom_methods"].get(variant.method, {}).get("timeout")
    if is_flat(variant.method, CONFIG):
        return needs.method_minutes(batch, len(counts_of(wildcards)), timeout, attempt)
    if timeout:
        return needs.method_minutes(batch, 1, timeout, attempt)
    return runtime_of()(wildcards, attempt)


@cache
def first_jobs():
    """The batch and the variant on which each method is first run."""
    jobs = [(batch, each) for batch, own in EXPECTED_PLAN.batches.items() for each in own]
    return {variant.method: (batch, variant) for batch, variant in reversed(jobs)}


def priority_of(wildcards):
    """A method's first job compiles its kernels, and a second would only wait for that.

    So the first goes early, and the rest last, unless quick jobs are waiting for their trees.
    """
    batch, variant = batch_of(wildcards), variant_of(wildcards)
    if not (variant.declared and variant.declared.compiled):
        return 0
    if first_jobs().get(variant.method) == (batch, variant):
        return 1
    return 0 if variant.method == batch.sample.baseline else -1


# Earlier versions of Snakemake may take only a number.
PRIORITY = priority_of if Version(snakemake.__version__) >= Version("9.27") else 0

TREE_COUNT = sum(cell.replicates * len(cell.entries) for cell in EXPECTED_PLAN.cells)


def table_memory(wildcards, attempt):
    return needs.table_memory_mb(TREE_COUNT, attempt)


def table_runtime(wildcards, attempt):
    return needs.table_runtime_minutes(TREE_COUNT, attempt)


def figure_paths(*parts):
    return [
        LAYOUT.figure(figure, study, suffix)
        for figure, study in catalog.figures_in(CONFIG, *parts)
        for suffix in catalog.FIGURE_FORMATS
    ]


def shown_in_snakemakes_report(path):
    if not path.endswith(".png"):
        return path
    kind = path.split(".")[-2]
    return report(path, caption="../report/figure.rst", category="Figures", subcategory=kind)
