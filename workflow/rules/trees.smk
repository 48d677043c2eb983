# These rules differ only in the method whose trees they claim. The variant's name tells the
# library what to run and which tree to start from.


rule average_linkage:
    input:
        unpack(tree_inputs),
    output:
        trees=LAYOUT.trees("{batch}", "{variant}"),
        timing=LAYOUT.timing("{batch}", "{variant}"),
    log:
        LAYOUT.log("{batch}/trees/{variant}"),
    benchmark:
        LAYOUT.benchmark("{batch}/trees/{variant}")
    wildcard_constraints:
        variant=variants_of("average_linkage"),
    group:
        "batch"
    conda:
        ENVIRONMENT
    threads: threads_of()
    resources:
        mem_mb=memory_of(),
        runtime=runtime_of(),
    params:
        call=lambda wildcards: calls.build_call(CONFIG, batch_of(wildcards), variant_of(wildcards)),
    shell:
        RUN_STEP


use rule average_linkage as rebalance with:
    wildcard_constraints:
        variant=variants_of("rebalance"),


use rule average_linkage as refine with:
    wildcard_constraints:
        variant=variants_of("refine"),


use rule average_linkage as flatten with:
    wildcard_constraints:
        variant=variants_of("flatten", "stochastically_fair"),


use rule average_linkage as fold with:
    wildcard_constraints:
        variant=variants_of("fair_hc"),


use rule average_linkage as star with:
    wildcard_constraints:
        variant=variants_of("star"),


use rule average_linkage as make_fair with:
    wildcard_constraints:
        variant=variants_of("make_fair"),


use rule average_linkage as fairlet_linkage with:
    wildcard_constraints:
        variant=variants_of("fairlet_linkage"),


use rule average_linkage as repair with:
    wildcard_constraints:
        variant=variants_of("repair"),


use rule average_linkage as custom_method with:
    wildcard_constraints:
        variant=variants_of(*CONFIG["custom_methods"]),
