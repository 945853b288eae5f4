# For conda users, in place of the Makefile's .venv. From the project's folder:
#   conda env create -f environment.yml && conda activate tailcausal
name: tailcausal
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
