"""Everything that only the Snakemake pipeline runs.

`config` describes a run, `catalogue` lists its real cases, and `plan` turns both into jobs. The
Snakefile imports those, `downloads` and `running`, so they stay free of numba, tigramite and
pandas. The jobs fit methods in `simulations` and `cases`, and draw in `figures`.
"""
