# snakemake --workflow-profile workflow/profiles/slurm
executor: slurm
jobs: 100
local-cores: 2
retries: 2
latency-wait: 60
rerun-incomplete: true
nolock: true
show-failed-logs: true
# A rule only hands its job to a process, and needs no second Snakemake for that.
force-use-threads: true
# Short shards share a job, in which they take turns on one core.
group-components: [short=10]
resources: [turn=1]
set-resource-scopes: [turn=local]
# squeue works on every cluster; sacct needs an accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
# If your cluster asks for them:
# default-resources:
#   slurm_account: ...
#   slurm_partition: ...
