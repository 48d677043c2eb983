# snakemake --profile workflow/profiles/slurm
# docs/cluster.md covers the account, the partition and large runs.

executor: slurm
# Submissions queued or running at once.
jobs: 100
# The most cores that one submission asks for. Without it, a group would ask for one per job.
cores: 2
# Downloads at once, on the login node.
local-cores: 2
# Each retry doubles the memory and the time that the rules work out from n.
retries: 2
# A shared file system may be slow to show another node's files.
latency-wait: 60

# Most jobs take under a second. Connected jobs of a group go as one submission, which gives one
# for each batch of samples, and one for the tables, the figures and the report.
groups:
  - subsample=batch
  - average_linkage=batch
  - rebalance=batch
  - refine=batch
  - flatten=batch
  - fold=batch
  - star=batch
  - make_fair=batch
  - fairlet_linkage=batch
  - repair=batch
  - custom_method=batch
  - measure=batch
  - aggregate=summary
  - plot_tradeoff=summary
  - plot_cluster_counts=summary
  - plot_trees=summary
  - plot_scaling=summary
  - plot_stages=summary
  - plot_histograms=summary
  - plot_sweep=summary
  - plot_runtime=summary
  - plot_grid=summary
  - plot_stochastic=summary
  - report=summary
