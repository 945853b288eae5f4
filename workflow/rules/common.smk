"""The validated config, and every helper of the rules."""

import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

from tailcausal.errors import InputError, listing
from tailcausal.experiments import camels, catalogue, causalrivers, downloads, plan
from tailcausal.experiments.config import Config
from tailcausal.experiments.entries import GridCell, as_params, seeds_of
from tailcausal.experiments.running import fingerprints, logs
from tailcausal.experiments.running import provenance as record
from tailcausal.experiments.running import resources as needs
from tailcausal.experiments.running.warm_up import compile_kernels, refresh_kernels
from tailcausal.experiments.studies import REAL_STUDIES, STUDIES
from tailcausal.settings import Settings

try:
    CONFIG = Config.parse(config)
    if workflow.is_main_process:
        plan.check(CONFIG)
    FIGURES = plan.figures(CONFIG)
    CASE_JOBS = plan.case_jobs(CONFIG)
    REAL_DATA = catalogue.real_data(CONFIG)
    CAUSALRIVERS_JOBS = plan.causalrivers_jobs(CONFIG)
except InputError as error:
    sys.exit(f"Error in the config: {error}")

# In a module, `workflow.basedir` is the folder of the workflow that imports this one.
ROOT = Path(str(workflow.current_basedir)).parents[1]
IS_MODULE = workflow.modifier.base_snakefile is not None
WORKFLOW_FILES = [ROOT / "Snakefile", ROOT / "workflow"]
OUT = CONFIG.results.as_posix()
ENVIRONMENT = ROOT / "environment.yml"
CELL = "{model}/p{p}_phi{phi}_n{n}"
BATCH = f"{{experiment}}/{CELL}/{{methods}}_seeds{{first}}-{{last}}"
CASE = "{collection}/{name}/{methods}"
WARM = f"{OUT}/kernels_compiled"
WARM_LOG = f"{OUT}/logs/warm_up.log"
KERNELS = plan.fitted_methods(CONFIG), Path(WARM), Path(WARM_LOG)
TOKEN = record.metadata_token(CONFIG.results, renew=workflow.is_main_process)
READY = [ancient(WARM), TOKEN]
CAUSALRIVERS_SETS = catalogue.causalrivers_sources(CONFIG)
CAUSALRIVERS_DOWNLOAD = CONFIG.results / "causalrivers" / "download"
CAUSALRIVERS_BATCH = "{name}/{kind}/{methods}.{batch}of{batches}"
COMPARED = {name: CONFIG.experiments[name].metric or CONFIG.metric for name in plan.compared(CONFIG)}
SWEPT = [name for name in plan.sweeps(CONFIG) if name in CONFIG.experiments]
OWN_METRICS = {name: as_params(metric, "use") for name, metric in CONFIG.metrics.items()}
APPEARANCE = {
    "methods": {name: as_params(entry, "label", "colour") for name, entry in CONFIG.methods.items()},
    "metrics": {name: as_params(metric) for name, metric in CONFIG.metrics.items()},
    "width": CONFIG.journal and CONFIG.journal.width,
}
MARKET_TABLES = ("edges", "products", "summary", "notes")

TARGETS = [
    *expand(f"{OUT}/figures/{{name}}.{{suffix}}", name=FIGURES, suffix=["pdf", "png"]),
    *expand(f"{OUT}/tables/{{name}}.{{suffix}}", name=plan.tables(CONFIG), suffix=["csv", "tex"]),
    *expand(f"{OUT}/datasets/{{name}}/report.html", name=plan.reported(CONFIG)),
    *(f"{OUT}/datasets/{name}/{kind}.csv" for name, kind in plan.answers(CONFIG)),
]


wildcard_constraints:
    experiment=r"[\w-]+",
    collection=r"\w+",
    name=r"[\w-]+",
    model=r"[\w-]+",
    method=r"[\w-]+",
    methods=r"[\w-]+(?:\.sweep)?",
    p=r"\d+",
    phi=r"[\d.e-]+",
    n=r"\d+",
    first=r"\d+",
    last=r"\d+",
    lag=r"\d+",
    quantile=r"[\d.e-]+",


# Snakemake holds BLAS to a job's threads, but not numba.
shell.prefix("set -euo pipefail; export NUMBA_NUM_THREADS=$OMP_NUM_THREADS; ")

# `--cores 32` must not exhaust a laptop. A run on a cluster, which has `--jobs`, is not capped.
if workflow.is_main_process and not workflow.nodes:
    if not {"mem", "mem_mb", "mem_mib"} & set(workflow.global_resources.keys()):
        workflow.register_resource("mem_mb", needs.usable_memory_mb())


def one_of(names):
    """A wildcard constraint. Without names it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


def growing(amount):
    """A resource, or a function of the wildcards that gives it, which doubles at each retry."""

    def resource(wildcards, attempt):
        return (amount(wildcards) if callable(amount) else amount) * 2 ** (attempt - 1)

    return resource


def figure_files(name, caption, category):
    """The outputs of a figure's rule, with the PNG in the report."""
    stem = f"{OUT}/figures/{name}"
    listed = {"caption": f"../report/{caption}.rst", "category": category}
    return {
        "pdf": f"{stem}.pdf",
        "png": report(f"{stem}.png", labels={"name": name}, **listed),
        **({"caption": f"{stem}.txt"} if CONFIG.journal else {}),
    }


def table_file(name, category):
    """A table, in the report."""
    listed = {"caption": "../report/tables.rst", "category": category}
    return report(f"{OUT}/tables/{name}.csv", labels={"name": name}, **listed)


# What makes a job run again


def code(script, *sources, fits=(), **kinds):
    """The digest of a script, of the methods that it fits, and of all that these import.

    With the token, since a job whose input comes out as it once did would otherwise not run.
    """
    file = ROOT / "workflow" / "scripts" / f"{script}.py"
    return fingerprints.of_code(file, TOKEN, *sources, *fingerprints.methods(fits), **kinds)


def fitting_code(script, fits, *sources):
    return code(script, *sources, fits=[fit.settings for fit in fits], scoring=False)


def scoring_code(script):
    return code(script, *fingerprints.metrics(CONFIG.metrics.values()))


def drawing_code(module, *sources):
    return code("draw", f"tailcausal.experiments.figures.{module}", *sources, drawing=True)


def model_code(wildcards):
    model = CONFIG.model(wildcards.model)
    return fingerprints.model(model.use, model.options)


def study_code(script, wildcards):
    study = f"tailcausal.experiments.studies.{wildcards.name}"
    return code(script, study, *fingerprints.built_in())


def made_here(paths):
    """Those of the paths that other rules write, whose changes Snakemake follows itself."""
    folders = [CONFIG.results / "camels", downloads.danube_folder(CONFIG)]
    return [path for path in paths if any(map(path.is_relative_to, folders))]


def content(paths):
    """The digest of the user's files among these."""
    return fingerprints.of_files(path for path in paths if not made_here([path]))


# Plug-ins


def environment_files(fits):
    names = sorted({fit.name for fit in fits}.intersection(plan.environments(CONFIG)))
    return [f"{OUT}/environments/{name}.txt" for name in names]


def environment_content(method):
    path = Path(CONFIG.setup(method).conda).expanduser()
    return content([path / "conda-meta" if path.is_dir() else path])


# Simulations


def batch_files(wildcards):
    return [
        f"{OUT}/fits/{BATCH.format(**batch)}.json.gz"
        for batch in plan.batches(CONFIG)
        if batch["experiment"] == wildcards.experiment
    ]


def model_searches(wildcards):
    models = CONFIG.experiments[wildcards.experiment].models
    return {model: CONFIG.model(model).searched for model in models}


def tuned_fit(wildcards):
    return CONFIG.variant(wildcards.method, wildcards.model)


def tuned_options(wildcards):
    return [
        f"{OUT}/tuned/{CELL.format(**wildcards)}/{method}.json"
        for method in plan.methods_of(CONFIG, wildcards)
        if CONFIG.setup(method).training_models
    ]


def batch_minutes(wildcards):
    fits = len(seeds_of(wildcards)) * len(plan.fits_of(CONFIG, wildcards))
    return needs.batch_minutes(GridCell.of(wildcards), fits)


def title_of(name):
    experiment = CONFIG.experiments.get(name)
    return (experiment and experiment.title) or name.replace("_", " ").capitalize()


def experiment_options(wildcards):
    experiment = CONFIG.experiments[wildcards.name]
    return {
        "title": title_of(wildcards.name),
        "models": experiment.models,
        "methods": experiment.shown or experiment.methods,
        "metric": COMPARED.get(wildcards.name),
    }


# Cases and data sets


def case_of(wildcards):
    return CASE_JOBS[wildcards.collection, wildcards.name, wildcards.methods]


def case_input(wildcards):
    if wildcards.collection == "danube":
        return danube_input(wildcards)
    return made_here(case_of(wildcards).files)


def case_files(collection):
    return [f"{OUT}/cases/{'/'.join(job)}.json" for job in CASE_JOBS if job[0] == collection]


def scored_data():
    return {name: REAL_DATA[name] for collection, name, _ in CASE_JOBS if collection == "real"}


def truths():
    return [data.truth for data in scored_data().values() if data.truth]


def studied_inputs(wildcards):
    return [path for name in CONFIG.studies[wildcards.name] for path in REAL_DATA[name].inputs]


def camels_source(wildcards):
    local = catalogue.local_camels(CONFIG, wildcards.name)
    return local or CONFIG.results / "camels" / "downloads" / wildcards.name


def camels_content(wildcards):
    local = catalogue.local_camels(CONFIG, wildcards.name)
    return content(camels.source_files(wildcards.name, local)) if local else None


def causalrivers_files():
    return expand(
        f"{OUT}/causalrivers/{CAUSALRIVERS_BATCH}.json.gz",
        name=CAUSALRIVERS_SETS,
        kind=CONFIG.causalrivers.samples,
        methods=CAUSALRIVERS_JOBS,
        batch=range(CONFIG.causalrivers.batches),
        batches=CONFIG.causalrivers.batches,
    )


def dataset_mb(wildcards):
    return needs.files_mb(fingerprints.files_in(CONFIG.datasets[wildcards.name].inputs))


def dataset_code(script, drawing=False):
    return lambda w: code(script, fits=[CONFIG.dataset(w.name).settings], drawing=drawing)


def dataset_content(wildcards):
    return content(CONFIG.datasets[wildcards.name].inputs)


def dataset_params(*keys):
    """A data set's files and settings, and only those of its other keys that a job uses."""
    always = ("files", "read", "settings", "stations", "drivers")
    return lambda w: as_params(CONFIG.dataset(w.name), *always, *keys)


def discovered_graph(wildcards):
    """What the questions wait for, unless the config gives them a graph."""
    given = CONFIG.datasets[wildcards.name].graph
    return [] if given else f"{OUT}/fits/datasets/{wildcards.name}.json"


def market_tables(name):
    return [f"{OUT}/futures/{name}/{table}.csv" for table in MARKET_TABLES]


# The Danube


def danube_file(wildcards):
    """danube.rda, from the data folder or else as downloaded. None if neither has it."""
    if local := catalogue.local_danube(CONFIG):
        return local
    if CONFIG.download:
        downloaded = Path(checkpoints.download_danube.get().output[0], "danube.rda")
        return downloaded if downloaded.exists() else None
    return None


def danube_input(wildcards):
    if path := danube_file(wildcards):
        return path
    raise WorkflowError(*downloads.left_out(CONFIG))


def danube_content(wildcards):
    local = catalogue.local_danube(CONFIG)
    return content([local]) if local else None


def danube_grid(wildcards):
    stem = f"{OUT}/danube/grid_lag{wildcards.lag}"
    fits = [f"{stem}_q{quantile}.json" for quantile in CONFIG.danube.quantiles]
    return [danube_input(wildcards), *fits]


def danube_targets(wildcards):
    if not (CONFIG.danube and danube_file(wildcards)):
        return []
    figures = expand(f"{OUT}/figures/{{name}}.png", name=plan.danube_figures(CONFIG))
    return [*figures, *multiext(f"{OUT}/tables/danube_scores", ".csv", ".tex")]


# The start and the end of a run


def start_run():
    try:
        needs.lock_folder(CONFIG.results)
    except InputError as error:
        raise WorkflowError(str(error)) from None
    record.remove_record(CONFIG.results)
    record.mark_run(CONFIG.results)
    refresh_kernels(*KERNELS)


def job_logs():
    return [
        (job.rule.name, job.wildcards_dict.get("experiment", ""), Path(log))
        for job in workflow.dag.jobs
        for log in job.log
    ]


def write_timing():
    """Only a whole run writes the table, which would otherwise lose the other jobs."""
    if any(f"{OUT}/{record.CONFIG}" in job.input for job in workflow.dag.targetjobs):
        logs.write_time_by_rule(job_logs(), Path(OUT, "tables", "time_by_rule.csv"))


def end_run():
    for summary in logs.failure_summaries(log for *_, log in job_logs()):
        logger.warning(summary)
    say_what_is_left_out()
    downloads.forget_failure(CONFIG)


def say_what_is_left_out():
    if not workflow.is_main_process:
        return
    for note in downloads.left_out(CONFIG):
        logger.warning(note)
    if old := plan.left_over(CONFIG):
        logger.warning(f"An earlier config left {listing(old)} in {OUT}. They are not updated.")


# Snakemake calls no `onstart` of a module, and without this mark every run would start afresh.
if IS_MODULE and workflow.is_main_process and not workflow.dryrun:
    record.mark_run(CONFIG.results)

# Now as well as at the end, which a run with nothing to do never reaches.
say_what_is_left_out()
