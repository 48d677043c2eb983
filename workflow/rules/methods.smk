# The rules of every other method: those of src/fairhc/methods/table.py, and the config's own.


# Unfair k-means, for each number of clusters that a study asks of the batch.
use rule average_linkage as kmeans with:
    output:
        labels=LAYOUT.labels("{batch}", KMEANS),
    log:
        LAYOUT.log("{batch}/kmeans"),
    benchmark:
        LAYOUT.benchmark("{batch}/kmeans")


# A method makes trees or, if it is flat, labels for every number of clusters. In a file's name,
# `more` is its settings, such as +parity0.8.
for rule_name, folder in other_rules().items():

    rule:
        name:
            rule_name
        input:
            build_freshness,
            build_inputs,
        output:
            LAYOUT.path(f"{folder}/{{batch}}/{{method}}{{more}}.npz"),
        log:
            LAYOUT.log(f"{{batch}}/{folder}/{{method}}{{more}}"),
        benchmark:
            LAYOUT.benchmark(f"{{batch}}/{folder}/{{method}}{{more}}")
        wildcard_constraints:
            method=methods_of_rule(rule_name),
            more=r"(\+[^/]+)?",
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
            job_command(
                "build {wildcards.batch:q} {params.variant:q} --attempt {resources.attempt}"
            )
