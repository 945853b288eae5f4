"""`report.html`: one file that needs nothing else. Its parts are in the folder `page`."""

import math
from base64 import b64encode
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tailcausal.arrays import Floats
from tailcausal.errors import counted
from tailcausal.graph import Graph
from tailcausal.methods.rules import Rules
from tailcausal.plots.marks import key
from tailcausal.plots.routes import CORNER
from tailcausal.plots.scene import LINE_HEIGHT, Scene
from tailcausal.plots.style import printable
from tailcausal.progress import Progress
from tailcausal.report import diagnostics
from tailcausal.report.persistence import persistence
from tailcausal.result import Result
from tailcausal.sample.sample import Sample

_SCRIPTS = ("charts.js", "graph.js", "details.js", "page.js")
_MOST_SEPARATIONS = 20_000
# For the diagnostics of a method that has no threshold of its own.
_QUANTILE = 0.95


def render(
    result: Result,
    sample: Sample,
    scene: Scene,
    truth: Graph | None,
    command: str | None,
    progress: Progress,
) -> str:
    """The whole page."""
    refits = persistence(result, sample, progress)
    progress("Writing the report", 0, None)
    data, page = _data(result, sample), files(__package__) / "page"
    return (
        _environment()
        .get_template("report.html")
        .render(
            result=result,
            settings=result.settings,
            columns=list(result.edges.columns),
            scene=scene,
            key=key(scene.judged),
            refits=refits,
            scores=None if truth is None else result.score(truth),
            command=command and printable(command),
            call=_call(result),
            data=data,
            independent=diagnostics.independent_tpdm(data["quantile"]),
            styles=Markup((page / "report.css").read_text("utf-8")),
            script=Markup("\n".join((page / name).read_text("utf-8") for name in _SCRIPTS)),
        )
    )


def _data(result: Result, sample: Sample) -> dict[str, Any]:
    """What the script needs. Variables are given by their positions in `names`."""
    graph, quantile = result.graph, result.quantile or _QUANTILE
    index = {name: number for number, name in enumerate(graph.nodes)}
    variables = diagnostics.tpdm_variables(graph, result.rows)
    matrix = diagnostics.pairwise_tpdm(sample, variables, quantile)
    extremes = diagnostics.joint_extremes(sample, graph, quantile)
    thresholds = diagnostics.thresholds(sample, quantile)
    rules = Rules(sample, result.settings)
    return {
        "names": graph.nodes,
        "signs": diagnostics.signs(graph.nodes, result.settings),
        "quantile": quantile,
        "thresholds": diagnostics.rounded(thresholds, diagnostics.DIGITS),
        "lags": list(result.settings.lags),
        "edges": [
            {"source": index[e.source], "target": index[e.target], "lag": int(e.lag), "joint": j}
            for e, j in zip(graph.edges, extremes, strict=True)
        ],
        "separations": _separations(result, index),
        "allSeparations": len(result.separations or ()) <= _MOST_SEPARATIONS,
        "allowed": [_bits(rules.allowed[lagged]) for lagged in (False, True)]
        if rules.restrictive
        else None,
        "tpdm": {"variables": variables, "rows": [diagnostics.rounded(r, 2) for r in matrix]},
        "hill": diagnostics.hill_plots(sample, quantile),
    }


def _separations(result: Result, index: dict[str, int]) -> dict[str, Any] | None:
    """The p-value and the set for `source,target,lag`, the closest calls first."""
    if result.separations is None:
        return None
    closest = sorted(result.separations.items(), key=lambda item: np.nan_to_num(item[1].p_value))
    return {
        f"{index[source]},{index[target]},{lag}": [
            _number(found.p_value),
            [[index[name], int(back)] for name, back in found.given],
        ]
        for (source, target, lag), found in closest[:_MOST_SEPARATIONS]
    }


def _bits(matrix: np.ndarray) -> str:
    return b64encode(np.packbits(matrix).tobytes()).decode()


def _call(result: Result) -> str:
    """The Python that repeats the run."""
    given = result.settings.model_dump(mode="json", exclude_defaults=True)
    arguments = {"method": result.settings.method} | given
    return f"tailcausal.discover(frame, {', '.join(f'{k}={v!r}' for k, v in arguments.items())})"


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
    environment.globals |= {"CORNER": CORNER, "LINE_HEIGHT": LINE_HEIGHT}
    return environment


def _number(value: float, form: str = ".2g") -> str:
    return "–" if math.isnan(value) else f"{value:{form}}".replace("-", "−")


def _share(value: float) -> str:
    return _number(value, ".0%")


def _xy(points: Floats | Sequence[float]) -> str:
    """Points of a scene as SVG takes them, with y downwards."""
    return " ".join(f"{x:.1f},{-y:.1f}" for x, y in np.atleast_2d(points).tolist())
