"""What the Snakemake pipeline runs.

The Snakefile imports `config`, `plan`, `resources`, `machine` and `timing`, so those five stay
free of numba, tigramite and pandas.
"""
