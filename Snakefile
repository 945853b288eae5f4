from snakemake.utils import min_version

# Earlier ones can start more jobs than there are cores.
min_version("9.17")

# Snakemake would merge a config from the command line into this one. Here it replaces it.
if not workflow.overwrite_configfiles:

    configfile: Path(str(workflow.current_basedir), "config", "config.yaml")


include: "workflow/rules/common.smk"
include: "workflow/rules/run.smk"
include: "workflow/rules/simulations.smk"
include: "workflow/rules/cases.smk"
include: "workflow/rules/causalrivers.smk"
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
        rules.provenance.output,


onstart:
    start_run()


onsuccess:
    write_timing()
    end_run()


onerror:
    end_run()
