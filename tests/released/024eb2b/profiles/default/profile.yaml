# Snakemake loads this by itself because it stands beside the Snakefile.
cores: all
scheduler: greedy
show-failed-logs: true
# A rule only hands its job to a process, and needs no second Snakemake for that.
force-use-threads: true
# After a kill, carry on without being asked. Every file is renamed into place when it is whole,
# so the lock that a killed run would leave behind protects nothing.
rerun-incomplete: true
nolock: true
