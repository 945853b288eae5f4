# Snakemake reads this on every run, beside any --profile.

# A killed run resumes without being asked to. The Snakefile takes a lock on the results folder
# that ends with its process, in place of Snakemake's, which would be left behind.
rerun-incomplete: true
nolock: true

keep-going: true
show-failed-logs: true
scheduler: greedy
