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

# Several batches are queued as one job. With one core a job, they run in turn, so that the job
# asks for the sum of their times but only for the largest of their memories.
cores: 1
groups: [fit=fits, tune=tuning, fit_case=cases, fit_danube_grid=danube]
group-components: [fits=6, tuning=10, cases=6, danube=4]
