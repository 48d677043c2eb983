# snakemake --profile workflow/profiles/slurm
# docs/cluster.md covers the account, the partition and large runs.
#
# The rules name their own groups: the plugin would not pass groups set here into a submission.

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
