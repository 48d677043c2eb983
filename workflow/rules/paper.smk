# The method of Knittel, Springer, Dickerson and Hajiaghayi, stage by stage. Its code is in
# src/fairhc/algorithms/paper/.
#
# A tree's file is named for only the settings that it depends on. So one `rebalance` serves a whole
# grid, and one `refine` every fold of its c. `start` is empty if the stages start from the baseline,
# and else names another tree, as in refine+c4+from_single_linkage.


wildcard_constraints:
    c=r"[\d.e-]+",
    h=r"\d+",
    k=r"\d+",
    start=r"(\+from_[\w-]+)?",


rule average_linkage:
    """Merge the two clusters of highest mean similarity, blind to colour, until one is left."""
    input:
        freshness=build_freshness,
        samples=LAYOUT.sample("{batch}"),
    output:
        trees=LAYOUT.trees("{batch}", "{method}"),
    log:
        LAYOUT.log("{batch}/trees/{method}"),
    benchmark:
        LAYOUT.benchmark("{batch}/trees/{method}")
    wildcard_constraints:
        method="average_linkage",
    group:
        build_group
    conda:
        ENVIRONMENT
    threads: threads_of(work_of)
    resources:
        mem_mb=memory_of(work_of),
        runtime=build_runtime,
        attempt=attempt_number,
    params:
        results=results_folder,
        variant=variant_name,
    shell:
        job_command("build {wildcards.batch:q} {params.variant:q} --attempt {resources.attempt}")


# Stage 1. Leave between a third and two thirds of the points on each side of every split.
use rule average_linkage as rebalance with:
    input:
        freshness=build_freshness,
        trees=starting_trees,
    output:
        trees=LAYOUT.trees("{batch}", "{method}{start}"),
    log:
        LAYOUT.log("{batch}/trees/{method}{start}"),
    benchmark:
        LAYOUT.benchmark("{batch}/trees/{method}{start}")
    wildcard_constraints:
        method="rebalance",


# Stage 2. Bring every split within ε = 1/(c log₂ n) of a half.
use rule average_linkage as refine with:
    input:
        freshness=build_freshness,
        trees=LAYOUT.trees("{batch}", "rebalance{start}"),
    output:
        trees=LAYOUT.trees("{batch}", "{method}+c{c}{start}"),
    log:
        LAYOUT.log("{batch}/trees/{method}+c{c}{start}"),
    benchmark:
        LAYOUT.benchmark("{batch}/trees/{method}+c{c}{start}")
    wildcard_constraints:
        method="refine",


# Stage 3. Flatten the small clusters. With a slack, flatten high enough for random colours.
use rule average_linkage as flatten with:
    input:
        freshness=build_freshness,
        trees=LAYOUT.trees("{batch}", "refine+c{c}{start}"),
    output:
        trees=LAYOUT.trees("{batch}", "{method}+c{c}{more}{start}"),
    log:
        LAYOUT.log("{batch}/trees/{method}+c{c}{more}{start}"),
    benchmark:
        LAYOUT.benchmark("{batch}/trees/{method}+c{c}{more}{start}")
    wildcard_constraints:
        method="flatten|stochastically_fair",
        more=r"(\+slack[\d.e-]+)?",


# Stage 4. Of every h subtrees, fold together k that differ in their mix of colours.
use rule average_linkage as fold with:
    input:
        freshness=build_freshness,
        trees=LAYOUT.trees("{batch}", "flatten+c{c}{start}"),
    output:
        trees=LAYOUT.trees("{batch}", "{method}+c{c}+h{h}+k{k}{more}{start}"),
    log:
        LAYOUT.log("{batch}/trees/{method}+c{c}+h{h}+k{k}{more}{start}"),
    benchmark:
        LAYOUT.benchmark("{batch}/trees/{method}+c{c}+h{h}+k{k}{more}{start}")
    wildcard_constraints:
        method="fair_hc",
        more=r"(\+pass_per_color1)?",
