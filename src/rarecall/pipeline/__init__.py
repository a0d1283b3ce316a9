"""What the Snakemake workflow runs: its config, its jobs, and the copy that `init` makes."""
