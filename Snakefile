"""The experiment: source → table → sample → trees → measures → tables → figures → report."""

from snakemake.utils import min_version

min_version("9.0")


configfile: workflow.basedir + "/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/trees.smk"
include: "workflow/rules/tables.smk"


rule all:
    default_target: True
    input:
        TABLE_FILES,
        LAYOUT.manifest,


onstart:
    lock_results()


onsuccess:
    print_closing_notices()
