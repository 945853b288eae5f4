"""What the competitors share: their limits, complete rows, logarithms and the Pareto scale.

`eglearn` and `emst` work on the multivariate Pareto scale, as in R's graphicalExtremes. The fewest
rows and exceedances, and the default quantile, were chosen by judgement.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from tailcausal.errors import InputError, setting
from tailcausal.graph import PairScores
from tailcausal.maths.variogram import is_multivariate_pareto, multivariate_pareto
from tailcausal.methods.base import pair_mapping
from tailcausal.sample.sample import Sample
from tailcausal.sample.validation import too_few_exceedances
from tailcausal.support.arrays import Floats
from tailcausal.support.schemas import StrictModel

NEEDED_ROWS = 30

NEEDED_EXCEEDANCES = 10
"""The fewest extreme rows from which a competing method estimates a matrix."""
QUANTILE = 0.9


def check_rows(sample: Sample) -> None:
    """Refuse a sample in which a column is too short to say anything."""
    counts = np.isfinite(sample.values).sum(axis=1)
    if counts.min() < NEEDED_ROWS:
        raise InputError(
            f"Column {sample.names[counts.argmin()]!r} has {counts.min()} values, and this method "
            f"needs {NEEDED_ROWS}. Use a longer record, or leave the column out."
        )


def check_width(sample: Sample, most: int, reason: str) -> None:
    """Refuse a sample on which the method would not finish."""
    if len(sample.names) > most:
        raise InputError(
            f"This method takes at most {most} variables, not {len(sample.names):,}, since "
            f"{reason}. Use fewer columns, or method 'adaptive'."
        )


def scored_pairs(
    sample: Sample, strength: Floats, only: Iterable[Sequence[int]] | None = None
) -> PairScores:
    """Give a same-time method's `Fit.pairs`, for all (source, target) positions or `only` some.

    A column's two tails are never linked, so they get no score.
    """
    scored = np.full(strength.shape, only is None)
    for source, target in () if only is None else only:
        scored[source, target] = True
    for a, b in sample.twins:
        scored[a, b] = scored[b, a] = False
    return pair_mapping(sample.names, np.where(scored, strength, 0))


def unflipped(sample: Sample) -> Floats:
    """The values with their own signs, whichever tail was chosen."""
    return sample.values * sample.signs[:, None]


def logarithms(sample: Sample) -> Floats:
    """The logarithms, with the tail of interest still upwards. A zero becomes missing."""
    values = unflipped(sample)
    return np.log(np.where(values > 0, values, np.nan)) * sample.signs[:, None]


def complete_rows(sample: Sample) -> tuple[Floats, list[str]]:
    """The observations without a missing value, one a row; and a note if any were dropped."""
    missing = np.isnan(sample.values)
    complete = ~missing.any(axis=0)
    if complete.all():
        return sample.values.T, []
    kept = f"{complete.sum():,} of {len(sample.times):,} rows"
    worst = sample.names[missing.sum(axis=1).argmax()]
    if complete.sum() <= NEEDED_EXCEEDANCES:
        raise InputError(
            f"This method needs rows without a missing value, and only {kept} have none. "
            f"Leave out the columns that miss most, starting with {worst!r}."
        )
    return sample.values.T[complete], [
        f"This method needs rows without a missing value, so it used {kept}. "
        f"{worst!r} misses the most."
    ]


class ScaleOptions(StrictModel):
    """How the data reach the scale."""

    margins: Literal["auto", "rank", "pareto"] = Field(
        "auto", description="Standardise by ranks, or take the data as multivariate Pareto."
    )
    ties: Literal["average", "ordinal"] = Field(
        "average", description="`ordinal` breaks ties by row order, as graphicalExtremes does."
    )


@dataclass(frozen=True)
class ParetoSample:
    """Rows on the scale, and how they got there."""

    y: Floats
    quantile: float | None
    note: str


def pareto_scale(
    values: Floats, names: Sequence[str], quantile: float | None, options: ScaleOptions
) -> ParetoSample:
    """Standardise observations, unless they are multivariate Pareto and no quantile is given."""
    if options.margins == "pareto":
        if quantile:
            raise InputError(
                f"Pareto margins are used as they are. Drop {setting('quantile')}, or margins."
            )
        if (values <= 0).any():
            name = names[np.nanmin(values, axis=0).argmin()]
            raise InputError(f"Pareto margins are positive, unlike column {name!r}. Drop margins.")
    if options.margins == "pareto" or (
        options.margins == "auto" and not quantile and is_multivariate_pareto(values)
    ):
        note = "The data were used as they are, as a multivariate Pareto sample with threshold 1."
        pareto = ParetoSample(values, None, note)
    else:
        quantile = quantile or QUANTILE
        y = multivariate_pareto(values, quantile, options.ties)
        note = (
            f"The columns were put on a Pareto scale by their ranks, and the {len(y):,} of "
            f"{len(values):,} rows with a value above quantile {quantile:g} were used."
        )
        pareto = ParetoSample(y, quantile, note)
    _check_exceedances(pareto, values, names)
    return pareto


def _check_exceedances(pareto: ParetoSample, values: Floats, names: Sequence[str]) -> None:
    counts = (pareto.y > 1).sum(axis=0)
    worst = counts.argmin()
    if counts[worst] >= NEEDED_EXCEEDANCES:
        return
    rows = int(np.isfinite(values[:, worst]).sum())
    if pareto.quantile is None:
        cause = f"Only {counts[worst]} values are above 1. Use a larger sample, or give a quantile."
    elif rows * (1 - pareto.quantile) > NEEDED_EXCEEDANCES:
        cause = f"Ties leave only {counts[worst]} exceedances. Lower the quantile, or leave it out."
    else:
        cause = str(too_few_exceedances(int(counts[worst]), NEEDED_EXCEEDANCES, rows))
    raise InputError(f"Column {names[worst]!r}: {cause}")
