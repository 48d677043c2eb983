checkpoint fetch:
    """One canonical table, or a record of why there is none. The rest is planned from these."""
    output:
        source=LAYOUT.source("{dataset}"),
        table=LAYOUT.table("{dataset}"),
    log:
        LAYOUT.log("fetch/{dataset}"),
    benchmark:
        LAYOUT.benchmark("fetch/{dataset}")
    # Compute nodes often cannot reach the internet.
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: 1000 * attempt,
        runtime=lambda wildcards, attempt: 15 * attempt,
    params:
        call=lambda wildcards: fetch_call(wildcards.dataset),
    shell:
        RUN_STEP


rule data:
    """Fetch the data sets and stop."""
    input:
        SOURCE_FILES,


rule subsample:
    input:
        table=table_to_sample,
    output:
        samples=LAYOUT.sample("{batch}"),
    log:
        LAYOUT.log("{batch}/subsample"),
    benchmark:
        LAYOUT.benchmark("{batch}/subsample")
    group:
        "batch"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_of("subsample"),
        runtime=runtime_of("subsample"),
    params:
        call=lambda wildcards: calls.sample_call(CONFIG, batch_of(wildcards)),
    shell:
        RUN_STEP
