rule fetch:
    """Store one data set as a canonical table."""
    input:
        fetch_inputs,
    output:
        source=LAYOUT.source("{dataset}"),
        table=LAYOUT.table("{dataset}"),
    log:
        LAYOUT.log("fetch/{dataset}"),
    benchmark:
        LAYOUT.benchmark("fetch/{dataset}")
    # Compute nodes often cannot reach the internet, or the user's copies.
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: 1000 * attempt,
        runtime=lambda wildcards, attempt: 15 * attempt,
    params:
        results=results_folder,
    shell:
        job_command("fetch {wildcards.dataset:q}")


rule data:
    """Fetch the data sets and stop."""
    input:
        fetched_sources,


rule subsample:
    """Draw a batch of samples, each with its share of every colour."""
    input:
        sample_inputs,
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
        mem_mb=memory_of(sampling),
        runtime=runtime_of(sampling),
    params:
        results=results_folder,
    shell:
        job_command("subsample {wildcards.batch:q}")
