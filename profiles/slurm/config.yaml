# snakemake --profile profiles/slurm
# Snakemake guesses your account and partition. To name them, add here:
#   default-resources: {slurm_account: ..., slurm_partition: ...}
executor: slurm
jobs: 50

# Each retry doubles a job's memory and time.
retries: 2
latency-wait: 60

# Light rules run where Snakemake does.
local-cores: 2

# The most cores that one job may ask for.
cores: 1

# Several batches are queued as one job, which asks for the sum of their times and the largest of
# their memories. Each takes the job's only `turn`, so that this holds with --cores 8 too.
resources: [turn=1]
set-resource-scopes: [turn=local]
groups: [fit=fits, tune=tuning, fit_case=cases, fit_danube_grid=danube]
group-components: [fits=6, tuning=10, cases=6, danube=4]
