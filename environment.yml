# For conda users, in place of the Makefile's .venv. From the project's folder:
#   conda env create -f environment.yml && conda activate tailcausal
name: tailcausal
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14 # On 3.14, one of Snakemake's packages needs a C compiler.
  - pip
  - pip:
      - -r requirements.lock
      - -e .
