# snakemake --profile profiles/generic
# For a scheduler with a submit command. As it stands, it is for PBS. For SGE, use instead:
#   qsub -terse -V -cwd -j y -o .snakemake/cluster -pe smp {threads}
#   -l h_rss={resources.mem_mb}M -l h_rt=0:{resources.runtime}:0
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster &&
  qsub -V -j oe -o .snakemake/cluster
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))
cluster-generic-status-cmd: status.sh
max-status-checks-per-second: 1
cluster-generic-cancel-cmd: qdel
jobs: 50

# profiles/slurm explains the rest.
retries: 2
latency-wait: 60
local-cores: 2
cores: 1
resources: [turn=1]
set-resource-scopes: [turn=local]
groups: [fit=fits, tune=tuning, fit_case=cases, fit_danube_grid=danube]
group-components: [fits=6, tuning=10, cases=6, danube=4]
