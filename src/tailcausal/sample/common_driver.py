"""The common driver: one unmeasured factor that moves all series, such as the market.

The model is one-factor analysis of the rank correlations, r[i, j] = loading[i] loading[j] for
i ≠ j, fitted by least squares. The factor is estimated in each row by the median of the
standardised series that load on it, which no single series' extreme can move. The constants were
set by judgement.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from tailcausal.errors import InputError, setting
from tailcausal.graph import Graph
from tailcausal.sample.autocorrelation import uniform_scores
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Floats, Ints

DRIVER = "common driver"
"""The name of the variable that `common_driver` adds."""

_FEWEST_SERIES = 5
_MOST_ROWS = 4_000
_WEAKEST_LOADING = 0.2
_LARGEST_RESIDUAL = 0.15
"""Given the factor, a typical correlation must fall below this."""
_MANY_LINKS = 1 / 3
_LEAST_UNIQUENESS = 0.3
"""A series with under this share of the usual uniqueness may be the factor itself."""


def check_driver(sample: Sample) -> None:
    """Refuse to add a driver to columns that cannot have one."""
    option = setting("common_driver")
    if len(sample.names) < _FEWEST_SERIES:
        raise InputError(
            f"{option} needs at least {_FEWEST_SERIES} columns to tell a factor from the "
            f"columns themselves, and there are {len(sample.names)}. Drop it."
        )
    if DRIVER in sample.names:
        raise InputError(f"A column is named {DRIVER!r} already. Rename it, or drop {option}.")


def driver_note(sample: Sample) -> str:
    """Say what the sample's driver, its last variable, is made of. A constant one is refused."""
    if not np.fmax.reduce(sample.raw[-1]) > np.fmin.reduce(sample.raw[-1]):
        raise InputError(
            "No common factor can be estimated: most columns are missing, or still, in every row. "
            f"Drop {setting('common_driver')}."
        )
    members = len(sample.variables[-1].recipe or ())
    return (
        f"{DRIVER!r} is an estimate: the median of {members:,} standardised series. It is "
        "assumed to be a cause only. Its links say little, and the others hold beyond it."
    )


def driver_recipe(sample: Sample) -> dict[str, tuple[float, float]]:
    """The series that follow the factor, with their centres and scales, signed as they follow.

    The scales are relative to the usual one, which gives the driver the unit of its members.
    """
    loadings = _loadings(_correlations(sample, np.arange(len(sample.names))))
    count = max(np.count_nonzero(np.abs(loadings) > _WEAKEST_LOADING), _FEWEST_SERIES)
    recipe = {}
    for v in np.argsort(-np.abs(loadings), kind="stable")[:count]:
        low, median, high = np.nanquantile(sample.values[v], [0.05, 0.5, 0.95])
        scale = high - low or np.nanstd(sample.values[v])
        recipe[sample.names[v]] = float(median), math.copysign(scale, loadings[v])
    usual = float(np.median([abs(scale) for _, scale in recipe.values()]))
    return {name: (centre, scale / usual) for name, (centre, scale) in recipe.items()}


def driver_values(
    columns: Mapping[str, Floats], recipe: Mapping[str, tuple[float, float]]
) -> Floats:
    """Each row's median of the standardised series. NaN where under three are observed."""
    scaled = np.array(
        [(columns[name] - centre) / scale for name, (centre, scale) in recipe.items()]
    )
    scaled.sort(axis=0)
    counts = np.count_nonzero(~np.isnan(scaled), axis=0)
    middle = np.take_along_axis(scaled, np.array([(counts - 1) // 2, counts // 2]), axis=0)
    return np.where(counts >= 3, middle.mean(axis=0), np.nan)


def driver_is_evident(sample: Sample, graph: Graph) -> bool:
    """Whether one factor, which is none of the series, explains many of their links."""
    noise = _uniquenesses(sample, graph)
    return noise is not None and noise.min() > _LEAST_UNIQUENESS


def driver_warnings(sample: Sample, graph: Graph) -> list[str]:
    """What to say if one factor explains many links, be it one of the series or not."""
    if (noise := _uniquenesses(sample, graph)) is None:
        return []
    if noise.min() > _LEAST_UNIQUENESS:
        return [
            "One factor seems to move all the series together, so many links may be its doing. "
            f"Set {setting('common_driver')} to estimate it and add it as a variable."
        ]
    return [
        f"{noise.idxmin()!r} seems to move all the series, but would look the same if it only "
        f"followed a common factor most closely. If it may, set {setting('common_driver')}."
    ]


def _uniquenesses(sample: Sample, graph: Graph) -> pd.Series | None:
    """Each series' uniqueness, 1 - loading², over the median one.

    None unless one factor fits the correlations and explains many of the graph's links.
    """
    variables = np.delete(np.arange(len(sample.names)), [lower for lower, _ in sample.twins])
    place = {sample.names[v]: index for index, v in enumerate(variables)}
    links = [
        (place[edge.source], place[edge.target])
        for edge in graph.edges
        if not edge.lag and edge.source in place and edge.target in place
    ]
    if len(variables) < _FEWEST_SERIES or len(links) < len(variables) / 2:
        return None
    chance = 1 / math.sqrt(min(len(sample.times), _MOST_ROWS))
    # A few series mostly show that there is no factor, which spares correlating all.
    for some in variables[:: max(len(variables) // 8, 1)], variables:
        correlations, pairs = _correlations(sample, some), np.triu_indices(len(some), 1)
        weakest = np.quantile(np.abs(correlations[pairs]), 0.25)
        if weakest < 4 * chance:
            return None
    loadings = _loadings(correlations)
    noise = 1 - loadings**2
    partial = (correlations - np.outer(loadings, loadings)) / np.sqrt(np.outer(noise, noise))
    explained = partial[tuple(np.transpose(links))] < 2 * chance
    left_over = np.sqrt(np.mean(partial[pairs] ** 2))
    if left_over < min(_LARGEST_RESIDUAL + chance, weakest) and explained.mean() >= _MANY_LINKS:
        return pd.Series(noise / np.median(noise), list(place))
    return None


def _correlations(sample: Sample, variables: Ints) -> Floats:
    """Rank correlations, each over the rows that its pair shares."""
    rows = slice(None, None, -(-len(sample.times) // _MOST_ROWS))
    scores = uniform_scores(sample.ranks(), variables, rows)
    observed = ~np.isnan(scores)
    scores[~observed] = 0
    squares = scores**2 @ observed.T.astype(np.float32)
    return (scores @ scores.T / np.sqrt(squares * squares.T).clip(min=1e-9)).astype(float)


def _loadings(correlations: Floats) -> Floats:
    """The least-squares fit of one factor to the correlations between different series."""
    others = correlations - np.diag(np.diag(correlations))
    loadings = correlations[np.abs(others).sum(axis=1).argmax()]
    for _ in range(50):
        fitted = others @ loadings / (loadings @ loadings - loadings**2).clip(min=1e-9)
        loadings = np.clip((loadings + fitted) / 2, -0.999, 0.999)
    return loadings if loadings.sum() >= 0 else -loadings
