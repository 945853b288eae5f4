"""What the Snakemake pipeline runs.

`config` describes a run and `plan` turns it into jobs. The Snakefile imports those two and
`running`, so they stay free of numba, tigramite and pandas.
"""
