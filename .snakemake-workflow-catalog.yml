# How the Snakemake workflow catalog describes this workflow.
usage:
  # The Snakefile imports the package, so its environment is set up first: see config/README.md.
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
