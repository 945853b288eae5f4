"""The validated config, and every helper of the rules."""

import re
import shutil
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

from tailcausal.errors import InputError
from tailcausal.experiments import machine, plan, timing
from tailcausal.experiments import resources as needs
from tailcausal.experiments.config import Config
from tailcausal.experiments.plan import Cell, plain
from tailcausal.studies import STUDIES

try:
    CONFIG = Config.parse(config)
    FIGURES = plan.figures(CONFIG)
except InputError as error:
    sys.exit(f"Error in the config: {error}")

OUT = CONFIG.results.as_posix()
ENVIRONMENT = Path(workflow.basedir, "environment.yml")
CELL = "{model}/p{p}_phi{phi}_n{n}"
BATCH = f"{{experiment}}/{CELL}/{{methods}}_seeds{{first}}-{{last}}"
WARM = f"{OUT}/kernels_compiled"
WARM_LOG = f"{OUT}/logs/warm_up.log"
DOWNLOAD = Path(OUT, "download")
MARKET_TABLES = ("edges", "products", "summary", "notes")

TARGETS = [
    f"{OUT}/config.yaml",
    *expand(f"{OUT}/figures/{{name}}.{{suffix}}", name=FIGURES, suffix=["pdf", "png"]),
    *expand(f"{OUT}/tables/{{name}}.csv", name=plan.tables(CONFIG)),
    *expand(f"{OUT}/datasets/{{name}}/report.html", name=CONFIG.datasets),
]


wildcard_constraints:
    experiment=r"[\w-]+",
    name=r"[\w-]+",
    model=r"\w+",
    method=r"\w+",
    methods=r"\w+",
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
        workflow.register_resource("mem_mb", machine.usable_memory_mb())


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
    }


def table_file(name, category):
    """A table, in the report."""
    listed = {"caption": "../report/tables.rst", "category": category}
    return report(f"{OUT}/tables/{name}.csv", labels={"name": name}, **listed)


def drawing_code(*modules):
    """The source files whose edits redraw a figure."""
    return plan.code("plots", "experiments.figures", *modules)


def batch_files(*experiments):
    return [
        f"{OUT}/fits/{BATCH.format(**batch)}.csv"
        for batch in plan.batches(CONFIG)
        if batch["experiment"] in experiments
    ]


def batch_code(wildcards):
    methods = plan.methods_of(CONFIG, wildcards)
    return plan.method_code(methods) + plan.model_code(wildcards.model)


def tuned_options(wildcards):
    return [
        f"{OUT}/tuned/{CELL.format(**wildcards)}/{method}.json"
        for method in plan.methods_of(CONFIG, wildcards)
        if CONFIG.setup(method).training_models
    ]


def batch_minutes(wildcards):
    fits = len(plan.seeds_of(wildcards)) * len(plan.fits_of(CONFIG, wildcards))
    return needs.batch_minutes(Cell.of(wildcards), fits)


def experiment_options(wildcards):
    experiment = CONFIG.experiments[wildcards.name]
    return {
        "title": experiment.title or wildcards.name.replace("_", " ").capitalize(),
        "models": experiment.models,
        "methods": experiment.shown or experiment.methods,
    }


def market_tables(name):
    return [f"{OUT}/futures/{name}/{table}.csv" for table in MARKET_TABLES]


def dataset_files(wildcards):
    return plan.files_in(CONFIG.datasets[wildcards.name].inputs)


def dataset_code(wildcards):
    return plan.method_code([CONFIG.datasets[wildcards.name].settings.method])


def dataset_mb(wildcards):
    return needs.files_mb(dataset_files(wildcards))


def danube_file(wildcards):
    """danube.rda, from the data folder or else as downloaded. None if neither has it."""
    if local := plan.local_danube(CONFIG):
        return local
    if CONFIG.download:
        downloaded = Path(checkpoints.download_danube.get().output[0], "danube.rda")
        return downloaded if downloaded.exists() else None
    return None


def danube_input(wildcards):
    if path := danube_file(wildcards):
        return path
    raise WorkflowError(plan.left_out(CONFIG, why_no_danube()))


def danube_grid(wildcards):
    stem = f"{OUT}/danube/grid_lag{wildcards.lag}"
    fits = [f"{stem}_q{quantile}.json" for quantile in CONFIG.danube.quantiles]
    return [danube_input(wildcards), *fits]


def danube_targets(wildcards):
    if not (CONFIG.danube and danube_file(wildcards)):
        return []
    figures = expand(f"{OUT}/figures/{{name}}.png", name=plan.danube_figures(CONFIG))
    return [*figures, f"{OUT}/tables/danube_scores.csv"]


def why_no_danube():
    """Why the Danube's data cannot be had, if that is known by now."""
    if not CONFIG.danube or plan.local_danube(CONFIG):
        return None
    if not CONFIG.download:
        return "downloads are off"
    failure = DOWNLOAD / "failure.txt"
    return f"the download failed ({failure.read_text()})" if failure.exists() else None


def say_what_is_left_out():
    if workflow.is_main_process and (reason := why_no_danube()):
        logger.warning(plan.left_out(CONFIG, reason))


def close_download():
    """End a run by naming what it lacks, and let the next one try a failed download again."""
    say_what_is_left_out()
    if (DOWNLOAD / "failure.txt").exists():
        shutil.rmtree(DOWNLOAD)


def claim_results():
    try:
        machine.claim(CONFIG.results)
    except InputError as error:
        raise WorkflowError(str(error)) from None


def compile_kernels():
    command = [sys.executable, "-m", "tailcausal.experiments.warm_up", WARM_LOG]
    shell("{words:q}", words=[*command, *plan.fitted_methods(CONFIG)])


def refresh_kernels():
    """Compile again after an edit or an upgrade, which the rule warm_up cannot depend on."""
    edited = max(path.stat().st_mtime for path in plan.code("maths", "methods"))
    if Path(WARM).exists() and Path(WARM).stat().st_mtime < edited:
        Path(WARM_LOG).parent.mkdir(exist_ok=True)
        compile_kernels()
        Path(WARM).touch()


def job_logs():
    return [
        (job.rule.name, job.wildcards_dict.get("experiment", ""), Path(log))
        for job in workflow.dag.jobs
        for log in job.log
    ]


def write_timing():
    """Only a whole run writes the table, which would otherwise lose the other jobs."""
    if any(job.rule.name == "all" for job in workflow.dag.targetjobs):
        timing.write_time_by_rule(job_logs(), Path(OUT, "tables", "time_by_rule.csv"))


def report_failures():
    for *_, log in job_logs():
        if failed := timing.failures_in(log):
            logger.warning(f"Fits recorded as failed: {failed}. The reasons are in {log}.")


# Now as well as at the end, which a run with nothing to do never reaches.
say_what_is_left_out()
