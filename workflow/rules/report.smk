# A rule for each kind of figure. Its one job draws that figure for every study that has it,
# since loading seaborn takes longer than drawing.
for figure in catalog.FIGURES:
    if figure_files(figure):

        rule:
            name:
                f"plot_{figure}"
            input:
                tables=TABLE_FILES,
                timings=LAYOUT.timings,
                manifest=LAYOUT.manifest,
            output:
                figure_outputs(figure),
            log:
                LAYOUT.log(f"plot_{figure}"),
            benchmark:
                LAYOUT.benchmark(f"plot_{figure}")
            group:
                "summary"
            conda:
                ENVIRONMENT
            threads: 1
            resources:
                mem_mb=table_memory,
                runtime=table_runtime,
            params:
                call=lambda wildcards, figure=figure: catalog.figure_call(CONFIG, figure),
            shell:
                RUN_STEP


rule report:
    input:
        tables=TABLE_FILES,
        timings=LAYOUT.timings,
        manifest=LAYOUT.manifest,
        figures=[path for figure in catalog.FIGURES for path in figure_files(figure)],
    output:
        page=report(LAYOUT.report, caption="../report/page.rst", category="Report"),
        record=LAYOUT.report_record,
    log:
        LAYOUT.log("report"),
    benchmark:
        LAYOUT.benchmark("report")
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        call=lambda wildcards: catalog.report_call(CONFIG),
    shell:
        RUN_STEP


rule reference:
    """Refresh the folder `reference` of the results. It names no output, so it always runs."""
    input:
        page=LAYOUT.report,
    log:
        LAYOUT.log("reference"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=table_runtime,
    params:
        call=lambda wildcards: catalog.reference_call(CONFIG),
    shell:
        RUN_STEP
