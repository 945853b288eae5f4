"""Which data a run lacks, and why. A failed download of the Danube costs only its figures."""

import shutil
from pathlib import Path

from tailcausal.errors import InputError, listing
from tailcausal.experiments import catalogue, plan
from tailcausal.experiments.config import Config

_FAILURE = "failure.txt"


def danube_folder(config: Config) -> Path:
    """Where danube.rda is downloaded to."""
    return config.results / "download"


def left_out(config: Config) -> list[str]:
    """What the run cannot make for want of data, as far as is known by now, and the remedy."""
    notes = []
    if config.danube and (reason := _why_no_danube(config)):
        notes.append(
            f"Left out: {', '.join(plan.danube_figures(config))}. They need danube.rda, and "
            f"{reason}. Save {config.danube.url} as {config.data_folder / 'danube' / 'danube.rda'}"
            ", or point data_folder at a folder that holds it, and run again."
        )
    built = catalogue.suite_cases(config)
    if absent := [n for n in (config.suite.camels if config.suite else []) if n not in built]:
        notes.append(
            f"Left out: {listing(absent, len(absent))}. {config.data_folder / 'camels_ch'} lacks "
            "their files, and downloads are off."
        )
    return notes


def not_made(config: Config) -> list[str]:
    """The figures and tables that the config asks for and `left_out` costs, from `results`."""
    figures, files = [], []
    if config.danube and _why_no_danube(config):
        figures += plan.danube_figures(config)
        files += ["tables/danube_scores.csv", "danube/discharge.csv", "danube/fits.json"]
    if config.suite and not plan.has_real_scores(config):
        figures += ["real_scores"]
        files += ["real_edges.csv", *(f"tables/{name}.csv" for name in plan.REAL_TABLES)]
    return files + [f"figures/{name}.{suffix}" for name in figures for suffix in ("pdf", "png")]


def forget_failure(config: Config) -> None:
    """Let the next run try a failed download of the Danube again."""
    if (danube_folder(config) / _FAILURE).exists():
        shutil.rmtree(danube_folder(config))


def require(folder: Path) -> None:
    """Stop a job whose download into this folder failed."""
    if (folder / _FAILURE).exists():
        reason = (folder / _FAILURE).read_text(encoding="utf-8")
        raise InputError(f"The download failed ({reason}). Run again, or set data_folder.")


def _why_no_danube(config: Config) -> str | None:
    if catalogue.local_danube(config):
        return None
    if not config.download:
        return "downloads are off"
    failure = danube_folder(config) / _FAILURE
    if failure.exists():
        return f"the download failed ({failure.read_text(encoding='utf-8')})"
    return None
