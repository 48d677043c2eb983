# Snakemake reads this by itself, as it lies beside the Snakefile.

# After a crash, redo the jobs that were cut off rather than stop and ask.
rerun-incomplete: true
# The workflow locks its results folder itself, with a lock that dies with the process.
nolock: true
# The default scheduler starts a solver whenever a job ends, which takes as long as most jobs.
scheduler: greedy
