"""The flags of every command that searches for a graph."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from tailcausal.cli import flag_values
from tailcausal.cli.flags import flag_group, flag_name
from tailcausal.errors import InputError
from tailcausal.methods import METHODS, check_accepted, check_settings
from tailcausal.settings import Settings, Tail, Transform

_WINDOW = 9
_METHOD, _RIVERS = "Method", "Rivers"
_TIME, _KNOWLEDGE = "Time and tails", "What you already know"
_METHODS = "\n\n".join(
    [
        *(f"{name}: {method.summary}." for name, method in METHODS.items()),
        "Or a function of your own, as my_module:strongest.",
        f"Default: {Settings().method}.",
    ]
)
_BY_COLUMN = {"tail": get_args(Tail), "transform": get_args(Transform)}
_BEFORE_THE_SEARCH = (*_BY_COLUMN, "step", "threads", "drivers", "drop_faults")


@dataclass(frozen=True)
class SearchFlags:
    """The settings that the flags of a search ask for."""

    settings: Settings
    by_column: dict[str, dict[str, str]]
    """For `tail` and `transform`, the columns that differ from the rest."""
    files: list[Path]
    """The files of knowledge and of stations that were read."""
    drivers: Path | None
    search_only: list[str]
    """The flags given that affect only the search, and not the reading or the fit."""

    def refuse_beside(self, flag: str) -> None:
        """Refuse the flags of the search when `flag` means that none is run."""
        if self.search_only:
            raise InputError(f"With {flag} there is no search. Drop {', '.join(self.search_only)}.")


# Each flag's name, type, placeholder and help. Without a help, it has that of its setting.
_PANELS: dict[str, list[tuple[str, Any, str, str]]] = {
    _TIME: [
        ("tail", list[str], "TAIL", "upper (default), lower or both; or, repeated, COLUMN=TAIL."),
        (
            "transform",
            list[str],
            "HOW",
            "returns (for prices) or changes; or, repeated, COLUMN=HOW.",
        ),
        ("min_lag", int, "N", ""),
        ("max_lag", int, "N", ""),
        ("step", str, "TIME", ""),
        ("drop_faults", bool, "", "Leave out the stretches that `tailcausal check` flags."),
        ("keep_seasons", bool, "", ""),
        ("decluster", bool, "", "Turn the record into events first."),
        ("decluster_window", int, "N", f"The steps in one event. Default: {_WINDOW}."),
    ],
    _METHOD: [
        ("method", str, "NAME", _METHODS),
        ("alpha", float, "LEVEL", ""),
        ("quantile", float, "Q", ""),
        ("undirected", bool, "", "Find links without directions."),
        ("common_driver", bool, "", ""),
        ("hidden_causes", bool, "", ""),
        ("max_conditions", int, "N", ""),
        ("bootstrap", int, "N", "Resample N times, for each edge's frequency."),
        ("seed", int, "N", ""),
        ("threads", int, "N", "How many cores to use. Default: 1."),
        ("option", list[str], "KEY=VALUE", "A setting of the method itself. Repeatable."),
    ],
    _RIVERS: [
        ("stations", Path, "FILE", "Names with any of latitude, longitude, area and elevation."),
        ("outlets", str, "one|several", "For tree: whether the gauges lie in one basin."),
        ("log_values", bool, "", "For tree: the values are logarithms."),
        ("mixed_units", bool, "", "The gauges differ in unit, or measure water levels."),
        ("no_rivers", bool, "", "For adaptive: treat no series as a river gauge."),
    ],
    _KNOWLEDGE: [
        (
            "knowledge",
            Path,
            "FILE",
            "YAML or JSON: required, forbidden, forbidden_directions, tiers.",
        ),
        ("drivers", Path, "FILE", "Measured outside causes, such as rain. They are never effects."),
        ("require", list[str], "A,B", "A causes B; A,B,LAG gives a lag. Repeatable."),
        ("forbid", list[str], "A,B", "A and B are not linked. Repeatable."),
        ("forbid_direction", list[str], "A,B", "A does not cause B. Repeatable."),
        ("tier", list[str], "A,B,...", "A group. Repeat it, earliest causes first."),
    ],
}


def _flag(panel: str, name: str, kind: Any, placeholder: str, text: str) -> Any:
    option = typer.Option(
        flag_name(name),
        help=text or Settings.model_fields[name].description,
        metavar=placeholder,
        rich_help_panel=panel,
    )
    return Annotated[kind | None, option]


def _parse(flags: dict[str, Any]) -> SearchFlags:
    # A flag that has a setting's name is that setting, unless it is rewritten below.
    values = {name: flags[name] for name in Settings.model_fields if name in flags}
    by_column = {}
    for name, choices in _BY_COLUMN.items():
        values[name], by_column[name] = flag_values.parse_by_column(
            name, flags[name] or [], choices
        )
    lists = (flags[name] or [] for name in ("require", "forbid", "forbid_direction", "tier"))
    window = flags["decluster_window"]
    values |= {
        "drivers": None,  # Their names are known once the file is read.
        "directed": not flags["undirected"],
        "decluster": _WINDOW if flags["decluster"] and window is None else window,
        "knowledge": flag_values.parse_knowledge(flags["knowledge"], *lists),
        "options": flag_values.parse_options(flags["option"] or []) | _river_options(flags),
    }
    if window is not None and window < 1:
        raise InputError(f"--decluster-window cannot be {window}. Give at least 1 step.")
    if flags["stations"]:
        from tailcausal.readers.networks.stations import read_stations  # pandas is slow to load.

        values["stations"] = read_stations(flags["stations"])
    settings = Settings.parse({name: value for name, value in values.items() if value is not None})
    check_accepted(settings)
    flag_values.check_options(settings)
    check_settings(settings)
    search_only = [
        flag_name(name) for name, value in flags.items() if value and name not in _BEFORE_THE_SEARCH
    ]
    files = [flags[name] for name in ("knowledge", "stations") if flags[name]]
    return SearchFlags(settings, by_column, files, flags["drivers"], search_only)


def _river_options(flags: dict[str, Any]) -> dict[str, Any]:
    # For each flag, the option that it sets, its value, and the methods that have it.
    meanings = {
        "outlets": ("outlets", flags["outlets"], ["tree"]),
        "log_values": ("scale", "log", ["tree"]),
        "mixed_units": ("common_unit", False, ["adaptive", "tree"]),
        "no_rivers": ("rivers", False, ["adaptive"]),
    }
    options = {}
    for name, (option, value, methods) in meanings.items():
        if flags[name]:
            if (flags["method"] or Settings().method) not in methods:
                raise InputError(
                    f"{flag_name(name)} is for another method. Add --method {methods[-1]}."
                )
            options[option] = value
    return options


with_search_flags = flag_group(
    "search",
    {flag[0]: _flag(panel, *flag) for panel, flags in _PANELS.items() for flag in flags},
    _parse,
)
