from snakemake.utils import min_version

min_version("9.10")

# Snakemake would merge a config from the command line into this one. Here it replaces it.
if not workflow.overwrite_configfiles:

    configfile: "config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/run.smk"
include: "workflow/rules/simulations.smk"
include: "workflow/rules/danube.smk"
include: "workflow/rules/futures.smk"
include: "workflow/rules/datasets.smk"
include: "workflow/rules/figures.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    localrule: True
    input:
        TARGETS,
        danube_targets,


onstart:
    claim_results()
    refresh_kernels()


onsuccess:
    write_timing()
    report_failures()
    close_download()


onerror:
    close_download()
