"""`report.html`: one file that needs nothing else. Its parts are in the folder `page`."""

import math
from collections.abc import Sequence
from importlib.resources import files

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from pydantic import BaseModel

from tailcausal.errors import InputError, counted
from tailcausal.graph import EVIDENCE
from tailcausal.plots.edge_styles import legend_samples
from tailcausal.plots.layout import CORNER
from tailcausal.plots.scene import LINE_HEIGHT, Scene
from tailcausal.plots.style import printable
from tailcausal.progress import Progress
from tailcausal.report import diagnostics, drawing, events, summary
from tailcausal.report.answers import Answers, answers
from tailcausal.report.budget import Budget, OutOfTimeError, stopwatch
from tailcausal.report.inputs import Invocation, ReportInputs
from tailcausal.report.page_data import page_data
from tailcausal.report.sensitivity import threshold_sensitivity
from tailcausal.report.summary import roles
from tailcausal.result import Result
from tailcausal.support.arrays import Floats, Ints

_SCRIPTS = ("base", "charts", "details", "variable", "moving", "graph", "page")
# By default the model and then the refits get so many CPU seconds, or each this share of the
# search's if that is more.
_MODEL_SECONDS, _REFIT_SECONDS, _SHARE = 3.0, 1.0, 0.2


def render(
    inputs: ReportInputs, scene: Scene, seconds: float | None, progress: Progress
) -> tuple[str, list[str]]:
    """The whole page, and notes on what it lacks."""
    result, invocation = inputs.result, inputs.invocation
    peaks = events.largest_events(inputs.sample)
    share = _SHARE * invocation.search_seconds
    with stopwatch() as clock:
        limit = max(_MODEL_SECONDS, share) if seconds is None else seconds
        found, lacks = _answers(inputs, peaks, Budget(limit, clock, progress))
        limit = clock() + max(_REFIT_SECONDS, share) if seconds is None else seconds
        budget = Budget(limit, clock, progress)
        refits = threshold_sensitivity(result, inputs.sample, budget, invocation.search_seconds)
    progress("Writing the report", 0, None)
    shares = found.shares if found else None
    parts = roles(result.graph, shares)
    data = page_data(inputs, scene, peaks)
    data |= {"focus": summary.focus(parts).variable, "answers": found and found.page}
    edges, page = result.graph.edges, files(__package__) / "page"
    text = (
        _environment()
        .get_template("report.html")
        .render(
            result=result,
            settings=result.settings,
            opening={
                "record": summary.record(inputs),
                "findings": summary.findings(result, parts, shares),
            },
            cautions=found.warnings if found else (),
            lacks=lacks,
            roles=parts if any(role.reaches for role in parts) else [],
            columns=[name for name, column in result.edges.items() if column.notna().any()],
            firm_first=sorted(range(len(edges)), key=lambda n: edges[n].grade == "tentative"),
            scene=scene,
            marks=drawing.marks(scene),
            key=legend_samples(scene.judged),
            groups=inputs.by_node(inputs.groups),
            colours=inputs.group_colours,
            refits=refits,
            scores=None if inputs.truth is None else result.score(inputs.truth),
            command=invocation.command and printable(invocation.command),
            call=_call(result, invocation),
            data=data,
            independent=diagnostics.independent_tpdm(data["quantile"]),
            styles=Markup((page / "report.css").read_text("utf-8")),
            script=Markup("\n".join((page / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)),
        )
    )
    return text, lacks


def _answers(
    inputs: ReportInputs, peaks: list[Ints], budget: Budget
) -> tuple[Answers | None, list[str]]:
    try:
        return answers(inputs, peaks, budget), []
    except (InputError, OutOfTimeError) as error:
        return None, [f"The report has no effects, shares or return levels. {error}"]


def _call(result: Result, invocation: Invocation) -> str:
    """The Python that repeats the run."""

    def arguments(first: str, settings: BaseModel, **always: str) -> str:
        given = always | settings.model_dump(mode="json", exclude_defaults=True)
        return ", ".join([first, *(f"{name}={value!r}" for name, value in given.items())])

    settings = result.settings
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
    environment.filters |= {"number": _number, "share": _share, "xy": _xy, "counted": counted}
    environment.filters["quantile"] = lambda q: f"{1 - float(f'{1 - q:.3g}'):.10g}"
    environment.tests["known"] = lambda value: value is not None and not math.isnan(value)
    environment.globals |= {"CORNER": CORNER, "LINE_HEIGHT": LINE_HEIGHT, "EVIDENCE": EVIDENCE}
    return environment


def _number(value: float, form: str = ".2g") -> str:
    return "–" if math.isnan(value) else f"{value:{form}}".replace("-", "−")


def _share(value: float) -> str:
    return _number(value, ".0%")


def _xy(points: Floats | Sequence[float]) -> str:
    """Points of a scene as SVG takes them, with y downwards."""
    return " ".join(f"{x:.1f},{-y:.1f}" for x, y in np.atleast_2d(points).tolist())
