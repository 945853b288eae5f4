"""`report.html`: one file that needs nothing else.

The folder `page` holds its templates, styles and scripts. The templates write what is the same for
every reader. The scripts draw the rest from one block of JSON, in which variables are given by
their positions in `names`.
"""

import math
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from pydantic import BaseModel

from tailcausal.errors import InputError, counted
from tailcausal.plots.edge_styles import legend_samples
from tailcausal.plots.layout import CORNER
from tailcausal.plots.scene import LINE_HEIGHT, Scene
from tailcausal.plots.style import printable
from tailcausal.progress import Progress
from tailcausal.report import drawing, summary
from tailcausal.report.answers import Answers, fit_answers
from tailcausal.report.budget import Budget, model_seconds, too_long
from tailcausal.report.diagnostics import diagnostic_data
from tailcausal.report.events import event_data, largest_events
from tailcausal.report.inputs import ReportInputs
from tailcausal.report.links import link_data, missing_links
from tailcausal.report.roles import Spillovers
from tailcausal.report.sensitivity import threshold_sensitivity
from tailcausal.support.arrays import Floats, Ints

# They share one scope, and each may use those before it as it loads.
_SCRIPTS = (
    *("base", "address", "network", "charts"),
    *("what_if", "variable", "pair"),
    *("pan_zoom", "labels", "graph", "page"),
)
_USUAL_QUANTILE = 0.95
"""For the diagnostics of a method that has no threshold of its own."""
_GRADE_ORDER = {"tentative": 1, "assumed": 2}


def render(
    inputs: ReportInputs, scene: Scene, seconds: float | None, progress: Progress
) -> tuple[str, list[str]]:
    """The whole page, and notes on what it lacks."""
    result, sample = inputs.result, inputs.sample
    budget, peaks = Budget.of(result, seconds), largest_events(sample)
    answers, lacks = _answers(inputs, peaks, budget, progress)
    refits = threshold_sensitivity(result, sample, budget, progress)
    progress("Writing the report", 0, None)

    spillovers = Spillovers(inputs.graph, answers.share_bounds if answers else None)
    roles, missing = spillovers.roles(), missing_links(result)
    focus, groups = summary.focus(roles, sample.names), inputs.by_node(inputs.groups)
    quantile = result.quantile or _USUAL_QUANTILE
    data = {
        "names": sample.names,
        "signs": sample.signs.tolist(),
        "groups": [groups.get(name) for name in sample.names],
        "focus": inputs.index[focus.name],
        "answers": answers and answers.page,
        "drawing": drawing.geometry(scene, inputs.by_node(inputs.lonlat or {})),
        **link_data(inputs, scene, missing, quantile),
        **event_data(inputs, peaks),
        **diagnostic_data(sample, inputs.graph, quantile),
    }
    page, command = files(__package__) / "page", inputs.invocation.command
    text = (
        _environment()
        .get_template("report.html")
        .render(
            title=printable(inputs.title),
            result=result,
            settings=result.settings,
            opening={
                "record": summary.describe_data(inputs),
                "findings": summary.describe_findings(inputs, focus, answers, bool(missing)),
                "warnings": summary.describe_warnings(inputs),
                "trust": summary.describe_trust(inputs, scene.judged),
            },
            cautions=summary.beyond_the_check(inputs, answers.warnings if answers else ()),
            lacks=lacks,
            scene=scene,
            marks=drawing.marks(scene),
            legend=legend_samples(scene.judged),
            groups=groups,
            colours=inputs.group_colours,
            **_edge_table(data["edges"]),
            missing_links=missing,
            missed=[edge for edge, verdict in scene.judged if verdict == "missed"],
            pair_scores=result.pair_scores or {},
            scores=None if inputs.truth is None else result.score(inputs.truth),
            roles=roles if any(role.reaches.high for role in roles) else [],
            group_roles=spillovers.group_roles(groups),
            forecasts=answers.page["forecasts"] if answers else [],
            faults=data["faults"],
            is_dated=sample.dates is not None,
            refits=refits,
            command=command and printable(command),
            call=_python_call(inputs),
            data=data,
            styles=Markup((page / "report.css").read_text("utf-8")),
            script=Markup("\n".join((page / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)),
        )
    )
    return text, lacks


def _answers(
    inputs: ReportInputs, peaks: list[Ints], budget: Budget, progress: Progress
) -> tuple[Answers | None, list[str]]:
    """The model's answers, or else a note that says why there are none."""
    lack = "The report has no effects, shares, return levels or forecasts."
    if not budget.spend(model_seconds(inputs.result)):
        return None, [f"{lack} {too_long()}"]
    try:
        return fit_answers(inputs, peaks, budget, progress), []
    except InputError as error:
        return None, [f"{lack} {error}"]


def _edge_table(edges: list[dict[str, Any]]) -> dict[str, Any]:
    """The columns that any edge fills, the grades that occur, and the order of the rows."""

    def doubt(number: int) -> tuple[int, float]:
        return _GRADE_ORDER.get(edges[number]["grade"], 0), -(edges[number]["probability"] or 0)

    return {
        "columns": {key for edge in edges for key, value in edge.items() if value is not None},
        "grades": {edge["grade"] for edge in edges} - {None},
        "surest_first": sorted(range(len(edges)), key=doubt),
    }


def _python_call(inputs: ReportInputs) -> str:
    """The Python that repeats the run."""

    def arguments(first: str, settings: BaseModel, **always: str) -> str:
        given = always | settings.model_dump(mode="json", exclude_defaults=True)
        return ", ".join([first, *(f"{name}={value!r}" for name, value in given.items())])

    settings, invocation = inputs.result.settings, inputs.invocation
    lines = [f"tailcausal.discover({arguments('frame', settings, method=settings.method)})"]
    if invocation.files:
        paths = repr([str(path) for path in invocation.files])
        lines.insert(0, f"frame = tailcausal.read({arguments(paths, invocation.read)})")
    return "\n".join(lines)


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "number": _number,
        "share": lambda value: _number(value, ".0%"),
        "chance": _chance,
        "span": _span,
        "quantile": lambda q: f"{1 - float(f'{1 - q:.3g}'):.10g}",
        "xy": _xy,
        "counted": counted,
    }
    environment.tests["known"] = lambda value: value is not None and not math.isnan(value)
    environment.globals |= {"CORNER": CORNER, "LINE_HEIGHT": LINE_HEIGHT}
    return environment


def _number(value: float | None, form: str = ".2g") -> str:
    return "–" if value is None or math.isnan(value) else f"{value:z{form}}".replace("-", "−")


def _chance(probability: float | None) -> str:
    """No estimate is certain, so none is rounded to 0% or 100%."""
    if probability is None:
        return "–"
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def _span(span: Sequence[float | None], form: str) -> str:
    return " to ".join(dict.fromkeys(_number(end, form) for end in span))


def _xy(points: Floats | Sequence[float]) -> str:
    """Points of a scene as SVG takes them, with y downwards."""
    return " ".join(f"{x:.1f},{-y:.1f}" for x, y in np.atleast_2d(points).tolist())
