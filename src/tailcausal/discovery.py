"""The entry points: from a table to a graph, or to one test."""

import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

from tailcausal.errors import InputError, listing, setting
from tailcausal.knowledge import Knowledge
from tailcausal.maths.independence_tests.base import TailTest
from tailcausal.methods import check_accepted, load_method
from tailcausal.methods.base import Fit
from tailcausal.progress import Progress, silent
from tailcausal.readers.drivers import with_drivers
from tailcausal.readers.networks.stations import read_stations
from tailcausal.result import Result
from tailcausal.sample.common_driver import driver_warnings
from tailcausal.sample.frames import as_frame
from tailcausal.sample.prepare import prepare
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import too_few_exceedances
from tailcausal.scoring.pairs import without_directions
from tailcausal.settings import Settings, Tail, Transform
from tailcausal.stations import check_stations
from tailcausal.support.limits import check_links, one_blas_thread


def discover(
    frame: Any,
    method: str | Callable[..., Any] = "adaptive",
    *,
    alpha: float | None = None,
    quantile: float | None = None,
    min_lag: int = 0,
    max_lag: int = 0,
    directed: bool = True,
    threads: int = 1,
    step: str | None = None,
    tail: Tail | Mapping[str, Tail] = "upper",
    decluster: int | None = None,
    knowledge: Knowledge | Mapping[str, Any] | None = None,
    hidden_causes: bool = False,
    max_conditions: int | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    transform: Transform | Mapping[str, Transform] | None = None,
    common_driver: bool = False,
    keep_seasons: bool = False,
    stations: Any = None,
    drivers: Any = None,
    drop_faults: bool = False,
) -> Result:
    """Find which variables' extremes drive which.

    Args:
        frame: A DataFrame, with a DatetimeIndex where it has dates, or an array. One column is
            one variable, and NaN is missing.
        method: `adaptive`, `paper`, `tree` or a competitor's name. Or your own function
            `(frame, **options)` that returns edges, itself or as "module:function".
        alpha: The significance level of each test. By default the method chooses.
        quantile: Values above it count as extreme. By default the method chooses.
        min_lag: The smallest lag searched, in steps.
        max_lag: The largest lag searched.
        directed: False asks for an undirected graph.
        threads: How many cores to use. The result does not depend on it.
        step: The time that one lag spans, such as "1D", or "rows". By default it is inferred.
        tail: "upper", "lower" or "both", or a mapping from some columns to those.
        decluster: Turn the record into events first, with windows of this many steps.
        knowledge: Required and forbidden edges, forbidden directions and tiers.
        hidden_causes: Search with LPCMCI, and mark the edges that may be confounded.
        max_conditions: A cap on the size of conditioning sets.
        bootstrap: How many resamples give each edge and direction its frequency.
        seed: The seed of the bootstrap, and of a method that draws random numbers.
        options: Settings of the method itself.
        progress: Called now and then with a task, the amount done and the total or None.
        transform: "returns" or "changes" in place of levels, or a mapping from some columns to
            those.
        common_driver: Estimate a factor that moves all columns, and add it as a variable.
        keep_seasons: Leave in the shared cycles and trends that `adaptive` would take out.
        stations: A table, or its file, with `name` and any of `latitude`, `longitude`, `area` (km²)
            and `elevation` (m). Blanks are fine. It is evidence on the links among river gauges,
            and gives plots their positions.
        drivers: Measured outside causes, such as rain, which are never effects: a table with the
            frame's dates, its file, or a list of the frame's columns. One that shares a heading
            with the frame is called `HEADING (driver)`.
        drop_faults: Leave out the stretches that `check` flags. Without it, they get a warning.

    Returns:
        A `Result`. Its `edges` are a table with one row an edge, and its `warnings` say what
        changes how they should be read.

    Raises:
        InputError: If the data or an argument cannot be used. The message says what to do.

    Example:
        >>> import tailcausal as tc
        >>> frame, _ = tc.simulate(p=2, phi=1, seed=1, shuffle=False)
        >>> tc.discover(frame).edges[["source", "target", "lag", "kind"]]
          source target  lag      kind
        0     X1     X2    0  directed
    """
    frame, drivers = with_drivers(frame, drivers)
    given = {name: value for name, value in locals().items() if name in Settings.model_fields}
    if stations is not None:
        given["stations"] = read_stations(stations)
    settings = Settings.parse({name: value for name, value in given.items() if value is not None})
    return analyse(frame, settings, progress or silent)


def analyse(frame: Any, settings: Settings, progress: Progress = silent) -> Result:
    """Do as `discover` does, with its settings in one object."""
    check_accepted(settings)
    sample, notes = prepare(frame, settings)
    return analyse_sample(sample, settings, progress, notes)


def analyse_sample(
    sample: Sample, settings: Settings, progress: Progress = silent, notes: Sequence[str] = ()
) -> Result:
    """Analyse a sample that `prepare` made. Fits to one sample share their work."""
    found = fit(sample, settings, progress)
    adjusted, _ = _adjusted(sample, settings)
    if settings.bootstrap:
        from tailcausal.methods.common.bootstrap import with_frequencies  # joblib is slow to load.

        found = with_frequencies(found, adjusted, settings, _fit_adjusted, progress)
    return Result(
        graph=found.graph,
        notes=[*notes, *found.notes],
        # The name alone: a result holds no code.
        settings=settings.model_copy(update={"method": str(settings.method)}),
        alpha=found.alpha,
        quantile=found.quantile,
        rows=len(sample.times),
        separations=found.separations,
        versions=_versions() | found.versions,
        warnings=(*sample.warnings, *_driver_warnings(adjusted, settings, found), *found.warnings),
        network=found.network,
        pair_scores=found.pairs,
    )


def _driver_warnings(sample: Sample, settings: Settings, found: Fit) -> list[str]:
    allowed_for = settings.common_driver or settings.hidden_causes
    return [] if allowed_for else driver_warnings(sample, found.graph)


def fit(sample: Sample, settings: Settings, progress: Progress = silent) -> Fit:
    """Run the method once, without the bootstrap."""
    check_accepted(settings)
    _with_drivers_known(sample, settings).knowledge.check(sample.names, settings.lags)
    if 2 * settings.max_lag >= len(sample.times):
        raise InputError(
            f"{setting('max_lag')} is {settings.max_lag}, too long for {len(sample.times):,} "
            "rows. Lower it."
        )
    check_links(len(sample.names), settings.max_lag + 1)
    columns = dict.fromkeys(v.column for v in sample.variables if not v.recipe)
    unused = check_stations(settings.stations, columns, optional=settings.drivers)
    adjusted, notes = _adjusted(sample, settings)
    found = _fit_adjusted(adjusted, settings, progress)
    return replace(found, notes=[*unused, *notes, *found.notes])


def _with_drivers_known(sample: Sample, settings: Settings) -> Settings:
    columns = {variable.name: variable.column for variable in sample.variables}
    return settings.model_copy(update={"knowledge": settings.knowledge_with_drivers(columns)})


def _adjusted(sample: Sample, settings: Settings) -> tuple[Sample, list[str]]:
    """The sample after the method's own adjustments, which need the whole record in order."""
    method = load_method(settings.method)
    if not hasattr(method, "adjusted"):
        return sample, []
    with one_blas_thread():
        return method.adjusted(sample, settings)


def _fit_adjusted(sample: Sample, settings: Settings, progress: Progress = silent) -> Fit:
    method = load_method(settings.method)
    with one_blas_thread():
        found = method.fit(sample, _with_drivers_known(sample, settings), progress)
    if settings.directed:
        return found
    pairs = found.pairs and without_directions(found.pairs)
    return replace(found, graph=found.graph.skeleton(), pairs=pairs)


def tail_test(
    frame: Any,
    x: str,
    y: str,
    given: Sequence[str] = (),
    method: str = "adaptive",
    *,
    quantile: float | None = None,
) -> TailTest:
    """Test whether the extremes of two columns are dependent, given some other columns.

    Args:
        frame: The data, in any form that `discover` takes.
        x: The name of one column.
        y: The name of the other.
        given: The names of the columns to condition on.
        method: "adaptive" for the tail rank test, or "paper" for the paper's PTCC test.
        quantile: Values above it count as extreme. By default the method chooses.

    Returns:
        A `TailTest`, from the rows in which all these columns are observed. Its statistics are NaN
        if the conditioning set is singular.

    Raises:
        InputError: If a name is unknown or repeated, or there are too few exceedances.

    Example:
        >>> import numpy as np
        >>> import tailcausal as tc
        >>> chain = tc.XSCM(np.eye(3, k=-1)).sample(2000, np.random.default_rng(0))
        >>> tc.tail_test(chain, "X1", "X3").p_value < 0.01
        True
        >>> tc.tail_test(chain, "X1", "X3", given=["X2"]).p_value < 0.01
        False
    """
    settings = Settings.parse({"method": method, "quantile": quantile})
    module = load_method(method)
    if not hasattr(module, "tester"):
        raise InputError(f"Method {method!r} has no test. Use 'adaptive' or 'paper'.")
    table = as_frame(frame)
    names = [str(name) for name in (x, y, *([given] if isinstance(given, str) else given))]
    if unknown := [name for name in names if name not in table.columns]:
        raise InputError(f"No column {listing(unknown)}. Choose from {listing(table.columns)}.")
    if repeated := {name for name in names if names.count(name) > 1}:
        raise InputError(f"{listing(repeated)} appears twice among x, y and given. Name it once.")
    sample, _ = prepare(table[names], settings)
    first, second, *rest = [(sample.names.index(name), 0) for name in names]
    test = module.tester(sample, settings)(first, second, rest)
    if test.exceedances <= len(names):
        raise too_few_exceedances(test.exceedances, len(names) + 1, test.rows)
    return test


@cache
def _versions() -> dict[str, str]:
    packages = ("tailcausal", "numpy", "scipy", "pandas", "numba", "tigramite")
    return {"python": platform.python_version(), **{name: version(name) for name in packages}}
