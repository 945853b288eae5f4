"""`tailcausal discover`: its flags. `analysis.py` does the work."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tailcausal.cli.reading import Files, with_reading_flags
from tailcausal.errors import InputError
from tailcausal.methods import METHODS
from tailcausal.readers.options import ReadOptions

_WINDOW = 9
_METHOD, _TIME, _KNOWLEDGE = "Method", "Time and tails", "What you already know"
_METHODS = "\n\n".join(f"{name}: {method.summary}." for name, method in METHODS.items())


def _flag(panel: str | None, metavar: str | None, text: str, *names: str) -> Any:
    # Without a blank, the help shows a switch as taking <bool>.
    return typer.Option(*names, help=text, metavar=metavar or " ", rich_help_panel=panel)


@with_reading_flags
def discover(
    files: Files,
    reading: ReadOptions,
    out: Annotated[
        Path | None, _flag(None, "DIR", "Where to write. By default, NAME-results.")
    ] = None,
    truth: Annotated[
        Path | None, _flag(None, "FILE", "An edge list to compare the graph with.")
    ] = None,
    positions: Annotated[
        Path | None, _flag(None, "FILE", "Where to draw each variable: name, x, y.")
    ] = None,
    threads: Annotated[int, _flag(None, "N", "How many cores to use.")] = 1,
    method: Annotated[str, _flag(_METHOD, "NAME", _METHODS)] = "adaptive",
    alpha: Annotated[
        float | None, _flag(_METHOD, "LEVEL", "The significance level. The method can choose.")
    ] = None,
    quantile: Annotated[
        float | None, _flag(_METHOD, "Q", "Values above it are extreme. The method can choose.")
    ] = None,
    undirected: Annotated[
        bool, _flag(_METHOD, None, "Find links without directions.", "--undirected")
    ] = False,
    hidden_causes: Annotated[
        bool, _flag(_METHOD, None, "Mark edges that may be confounded.", "--hidden-causes")
    ] = False,
    max_conditions: Annotated[
        int | None, _flag(_METHOD, "N", "Cap the size of conditioning sets.")
    ] = None,
    bootstrap: Annotated[
        int, _flag(_METHOD, "N", "Resample N times, for each edge's frequency.")
    ] = 0,
    seed: Annotated[int, _flag(_METHOD, "N", "The seed of the bootstrap.")] = 0,
    log_values: Annotated[
        bool, _flag(_METHOD, None, "For tree: the values are logarithms.", "--log-values")
    ] = False,
    mixed_units: Annotated[
        bool, _flag(_METHOD, None, "For tree: the columns differ in unit.", "--mixed-units")
    ] = False,
    option: Annotated[
        list[str] | None, _flag(_METHOD, "KEY=VALUE", "A setting of the method itself.")
    ] = None,
    min_lag: Annotated[int, _flag(_TIME, "N", "The smallest lag searched, in steps.")] = 0,
    max_lag: Annotated[int, _flag(_TIME, "N", "The largest lag searched.")] = 0,
    step: Annotated[
        str | None, _flag(_TIME, "TIME", "What one lag spans, such as 1D or 15min; or rows.")
    ] = None,
    tail: Annotated[
        list[str] | None,
        _flag(
            _TIME, "TAIL", "upper (default), lower or both; or, repeated, COLUMN=TAIL.", "--tail"
        ),
    ] = None,
    decluster: Annotated[
        bool, _flag(_TIME, None, "Turn the record into events first.", "--decluster")
    ] = False,
    decluster_window: Annotated[
        int | None, _flag(_TIME, "N", f"The steps in one event. By default, {_WINDOW}.")
    ] = None,
    knowledge: Annotated[
        Path | None,
        _flag(
            _KNOWLEDGE, "FILE", "YAML or JSON: required, forbidden, forbidden_directions, tiers."
        ),
    ] = None,
    require: Annotated[
        list[str] | None, _flag(_KNOWLEDGE, "A,B", "A causes B; A,B,LAG gives a lag. Repeatable.")
    ] = None,
    forbid: Annotated[
        list[str] | None, _flag(_KNOWLEDGE, "A,B", "A and B are not linked. Repeatable.")
    ] = None,
    forbid_direction: Annotated[
        list[str] | None, _flag(_KNOWLEDGE, "A,B", "A does not cause B. Repeatable.")
    ] = None,
    tier: Annotated[
        list[str] | None, _flag(_KNOWLEDGE, "A,B,...", "A group. Repeat it, earliest causes first.")
    ] = None,
) -> None:
    """Find which variables' extremes drive which, and write the graph and a report."""
    from tailcausal.cli import flags
    from tailcausal.methods import check_accepted
    from tailcausal.settings import Settings

    if (log_values or mixed_units) and method != "tree":
        raise InputError("--log-values and --mixed-units are for rivers. Add --method tree.")
    options = flags.parse_options(option or [])
    options |= {"scale": "log"} if log_values else {}
    options |= {"common_unit": False} if mixed_units else {}
    usual_tail, tails = flags.parse_tails(tail or [])
    known = flags.parse_knowledge(
        knowledge, require or [], forbid or [], forbid_direction or [], tier or []
    )
    settings = Settings.parse(
        {
            "method": method,
            "alpha": alpha,
            "quantile": quantile,
            "min_lag": min_lag,
            "max_lag": max_lag,
            "directed": not undirected,
            "threads": threads,
            "step": step,
            "tail": usual_tail,
            "decluster": _WINDOW if decluster and decluster_window is None else decluster_window,
            "knowledge": known,
            "hidden_causes": hidden_causes,
            "max_conditions": max_conditions,
            "bootstrap": bootstrap,
            "seed": seed,
            "options": options,
        }
    )
    check_accepted(settings)
    flags.check_options(settings)

    from tailcausal.cli.analysis import Inputs, run

    run(Inputs(files, reading, truth, positions, knowledge), settings, tails, out)
