# Snakemake reads this by itself, as it lies beside the Snakefile.

# After a crash, redo the jobs that were cut off rather than stop and ask.
rerun-incomplete: true
# The workflow locks its results folder itself, with a lock that dies with the process.
nolock: true
# The default scheduler starts a solver whenever a job ends, which takes as long as most jobs.
scheduler: greedy
# The jobs' receipts say what is out of date, by way of one input's time: see freshness.smk.
# Snakemake's other triggers would only redo all that is current when the checkout moves.
rerun-triggers: mtime
# No local run reaches this. But under any limit, each job that ends wakes the scheduler once in
# every span from then on, which at the default of one second is a tenth of the default run's work.
max-jobs-per-timespan: 1000/3s
