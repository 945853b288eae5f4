"""The cases of a run: all data that exist as files, each with the fits to make to them.

The suite, `datasets`, the Danube and imported models differ only in how their cases are listed.
"""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from tailcausal.errors import InputError, listing
from tailcausal.experiments import camels
from tailcausal.experiments.config import Config, under
from tailcausal.experiments.entries import Case, DataSource, Part, Variant
from tailcausal.experiments.sections import Methods, sweep_points
from tailcausal.settings import Settings

HALVES: tuple[Part, Part] = ("first_half", "second_half")
RECORDS: tuple[Part, Part] = ("summers", "events")


@dataclass(frozen=True)
class SuiteCase:
    """A folder with data.csv and truth.csv, and what cases.csv says of it."""

    folder: Path
    group: str
    facts: Mapping[str, str]

    @property
    def data(self) -> DataSource:
        """Its files and its tail, with what is known of a river as options of `tree`."""
        options: dict[str, str | bool] = {}
        if outlets := self.facts.get("outlets"):
            options["outlets"] = outlets
        if measure := self.facts.get("measure"):
            options["common_unit"] = measure == "flow"
        settings: dict[str, object] = {"method": "tree", "options": options} if options else {}
        settings |= {"tail": self.facts["tail"]} if self.facts.get("tail") else {}
        files = {"files": [self.folder / "data.csv"], "truth": self.folder / "truth.csv"}
        with under(f"{self.folder.parent / 'cases.csv'}, {self.folder.name}"):
            return DataSource.parse({**files, "settings": settings})

    def with_lags(self, fit: Variant) -> Variant:
        """A fit that is told the case's `max_lag`, if it has one."""
        if not (lags := self.facts.get("max_lag")):
            return fit
        if not lags.isdecimal():
            raise InputError(f"{self.folder.name}'s max_lag in cases.csv must be a whole number.")
        return fit.changed(max_lag=max(int(lags), fit.settings.min_lag))


def suite_cases(config: Config) -> dict[str, SuiteCase]:
    """The cases in the suite's folders, then those built from CAMELS-CH."""
    if not config.suite:
        return {}
    with under("suite"):
        found = [case for folder in config.suite.cases for case in _cases_in(folder)]
    for name in config.suite.camels:
        if config.download or local_camels(config, name):
            facts = {"measure": "flow", "outlets": camels.outlets(name)}
            found.append(SuiteCase(config.results / "camels" / name, "camels_ch", facts))
    names = [*(case.folder.name for case in found), *config.datasets]
    if clashes := {name for name in names if names.count(name) > 1}:
        raise InputError(f"Two data sets are named {listing(clashes)}. Rename or remove one.")
    return {case.folder.name: case for case in found}


def real_data(config: Config) -> dict[str, DataSource]:
    """Every data set that has a name: the suite's cases, then `datasets`."""
    own = {
        name: DataSource(
            **{key: getattr(config.dataset(name), key) for key in DataSource.model_fields}
        )
        for name in config.datasets
    }
    return {name: case.data for name, case in suite_cases(config).items()} | own


def suite_groups(config: Config) -> dict[str, list[str]]:
    """The suite's cases, under the name of their folder."""
    return _by_value({name: case.group for name, case in suite_cases(config).items()})


def scored_groups(config: Config) -> dict[str, list[str]]:
    """The data sets in `real_scores`, under the name of their folder or else `datasets`."""
    groups = {name: case.group for name, case in suite_cases(config).items()}
    groups |= {name: "datasets" for name, dataset in config.datasets.items() if dataset.scored}
    return _by_value(groups)


def averaged_groups(config: Config) -> dict[str, list[str]]:
    """The groups of `real_means`: also each measure by itself, in a folder that has several."""
    groups = scored_groups(config)
    measures = {
        name: f"{case.group}, {case.facts['measure']}"
        for name, case in suite_cases(config).items()
        if case.facts.get("measure")
    }
    return groups | {
        title: names for title, names in _by_value(measures).items() if names not in groups.values()
    }


def regions(config: Config) -> dict[str, str]:
    """The region of each data set. One that has none is its own."""
    known = {name: case.facts.get("region") for name, case in suite_cases(config).items()}
    known |= {name: dataset.region for name, dataset in config.datasets.items()}
    return {name: region or name for name, region in known.items()}


def collections(config: Config) -> dict[str, dict[str, Case]]:
    """Every case by its name, under the name of the tables' collection that it belongs to."""
    data = real_data(config)
    cases: dict[str, dict[str, Case]] = {key: {} for key in ("real", "sweep", *HALVES)}
    for name, found in suite_cases(config).items():
        assert config.suite
        fits = [
            found.with_lags(fit) if fit.name in config.suite.told_lags else fit
            for fit in variants(config, config.suite.methods, data[name].settings)
        ]
        cases["real"][name] = Case(**dict(data[name]), fits=fits)
        with under("suite.sweep"):
            points = [point for fit in fits for point in sweep_points(fit, config.suite.sweep)]
        cases["sweep"][name] = Case(**dict(data[name]), fits=points)
    for name, dataset in config.datasets.items():
        # Methods share what is written under the data set, and nothing of a variant that it names.
        written = dataset.settings.model_copy(update={"method": data[name].settings.method})
        shared = data[name].model_copy(update={"settings": written})
        with under(f"datasets.{name}"):
            if dataset.methods:
                cases["real"][name] = _case(config, shared, dataset.methods)
            elif dataset.scored:
                fits = [config.resolved(dataset.settings)]
                cases["real"][name] = Case(**dict(data[name]), fits=fits)
            for half in HALVES if dataset.halves else ():
                cases[half][name] = _case(config, shared, dataset.halves, half)
    return cases | {"danube": _danube(config), "imported": _imported(config)}


def named_paths(config: Config) -> Iterator[tuple[str, Path]]:
    """Each file or folder that the run must find, after the key that names it."""
    for name, dataset in config.datasets.items():
        yield from ((f"datasets.{name}", path) for path in dataset.inputs)
    for name, market in config.markets.items():
        yield from ((f"futures.{name}", path) for path in market.inputs)
    for name, case in _imported(config).items():
        yield from ((f"imported.models.{name}", path) for path in case.inputs)
    yield from (("suite", folder) for folder in (config.suite.cases if config.suite else []))


def found_paths(config: Config) -> Iterator[Path]:
    """Each file that the run takes from the data folder."""
    if config.danube and (file := local_danube(config)):
        yield file
    for name in config.suite.camels if config.suite else []:
        if folder := local_camels(config, name):
            yield from camels.source_files(name, folder)
    yield from filter(None, causalrivers_sources(config).values())


def causalrivers_sources(config: Config) -> dict[str, Path | None]:
    """Each set that the run can have, with its folder or archive. None is to be downloaded."""
    archive = config.data_folder / "causalrivers" / "product.zip"
    sources = {
        name: next(
            filter(Path.exists, [config.data_folder / f"causalrivers_{name}", archive]), None
        )
        for name in (config.causalrivers.sets if config.causalrivers else [])
    }
    return {name: source for name, source in sources.items() if source or config.download}


def local_danube(config: Config) -> Path | None:
    """danube.rda, if the data folder has it."""
    places = [config.data_folder / "danube" / "danube.rda", config.data_folder / "danube.rda"]
    return next((path for path in places if path.is_file()), None)


def local_camels(config: Config, network: str) -> Path | None:
    """The copy of CAMELS-CH in the data folder, if it has all the files of a network."""
    folder = config.data_folder / "camels_ch"
    try:
        return folder if all(map(Path.is_file, camels.source_files(network, folder))) else None
    except InputError:  # It lacks the tables that say which files those are.
        return None


def variants(config: Config, methods: Methods, shared: Settings) -> list[Variant]:
    """Some methods, each with what it can use of the settings that the data call for."""
    fits = []
    for name in config.names(methods):
        entry = config.setup(name)
        with under(name):
            fits.append(entry.variant(name, entry.usable(name, shared)))
    return fits


def _case(config: Config, data: DataSource, methods: Methods, part: Part = "whole") -> Case:
    return Case(**dict(data), part=part, fits=variants(config, methods, data.settings))


def _danube(config: Config) -> dict[str, Case]:
    if not config.danube:
        return {}
    file = local_danube(config) or config.results / "download" / "danube.rda"
    fits = config.danube.all_fits
    return {
        record: Case(
            files=[file],
            part=record,
            fits=[config.resolved(fit) for fit in fits if fit.record == record],
        )
        for record in RECORDS
    }


def _imported(config: Config) -> dict[str, Case]:
    if not config.imported:
        return {}
    fits = [config.variant(method, "husler_reiss") for method in config.imported.methods]
    return {
        name: Case(files=[model.graph, model.gamma, model.sample], part="husler_reiss", fits=fits)
        for name, model in config.imported.models.items()
    }


def _cases_in(folder: Path) -> list[SuiteCase]:
    files = sorted([*folder.glob("[!.]*/data.csv"), *folder.glob("[!.]*/truth.csv")])
    cases = list(dict.fromkeys(file.parent for file in files))
    if not cases:
        raise InputError(f"{folder} has no folder with data.csv and truth.csv. Check the path.")
    for case in cases:
        if not re.fullmatch(r"\w[\w-]*", case.name):
            raise InputError(f"The name of {case} may have only letters, digits, _ and -.")
        for file in (case / "data.csv", case / "truth.csv"):
            if not file.is_file():
                raise InputError(f"There is no {file}. Add it, or move the case away.")
    facts = _facts(folder / "cases.csv")
    return [SuiteCase(case, folder.resolve().name, facts.get(case.name, {})) for case in cases]


def _facts(path: Path) -> dict[str, dict[str, str]]:
    """The rows of cases.csv by name, however a spreadsheet saved it."""
    if not path.is_file():
        return {}
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    headings, *rows = [*csv.reader(text.splitlines(), delimiter=delimiter)] or [[]]
    headings = [heading.strip().lower() for heading in headings]
    if "name" not in headings:
        raise InputError(f"{path} needs the column name. Add it.")
    records = [dict(zip(headings, map(str.strip, row), strict=False)) for row in rows]
    return {
        record.pop("name"): {key: value.lower() for key, value in record.items()}
        for record in records
        if record.get("name")
    }


def _by_value(labels: Mapping[str, str]) -> dict[str, list[str]]:
    return {label: [name for name in labels if labels[name] == label] for label in labels.values()}
