"""The multivariate Pareto scale, on which `eglearn` and `emst` work."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from tailcausal.errors import InputError
from tailcausal.maths.variogram import is_multivariate_pareto, multivariate_pareto
from tailcausal.methods.common.complete_rows import NEEDED_EXCEEDANCES
from tailcausal.sample.checks import too_few
from tailcausal.support.arrays import Floats
from tailcausal.support.strict import StrictModel

QUANTILE = 0.9


class ScaleOptions(StrictModel):
    """How the data reach the scale."""

    margins: Literal["auto", "rank", "pareto"] = Field(
        "auto", description="Standardise by ranks, or take the data as multivariate Pareto."
    )
    ties: Literal["average", "ordinal"] = Field(
        "average", description="`ordinal` breaks ties by row order, as graphicalExtremes does."
    )


@dataclass(frozen=True)
class Scaled:
    """Rows on the scale, and how they got there."""

    y: Floats
    quantile: float | None
    note: str


def pareto_scale(
    values: Floats, names: Sequence[str], quantile: float | None, options: ScaleOptions
) -> Scaled:
    """Standardise observations, unless they are multivariate Pareto and no quantile is given."""
    if options.margins == "pareto":
        if quantile:
            raise InputError("Pareto margins are used as they are. Drop quantile, or margins.")
        if (values <= 0).any():
            name = names[np.nanmin(values, axis=0).argmin()]
            raise InputError(f"Pareto margins are positive, unlike column {name!r}. Drop margins.")
    if options.margins == "pareto" or (
        options.margins == "auto" and not quantile and is_multivariate_pareto(values)
    ):
        note = "The data were used as they are, as a multivariate Pareto sample with threshold 1."
        scaled = Scaled(values, None, note)
    else:
        quantile = quantile or QUANTILE
        y = multivariate_pareto(values, quantile, options.ties)
        note = (
            f"The columns were put on a Pareto scale by their ranks, and the {len(y):,} of "
            f"{len(values):,} rows with a value above quantile {quantile:g} were used."
        )
        scaled = Scaled(y, quantile, note)
    _check_exceedances(scaled, values, names)
    return scaled


def _check_exceedances(scaled: Scaled, values: Floats, names: Sequence[str]) -> None:
    counts = (scaled.y > 1).sum(axis=0)
    worst = counts.argmin()
    if counts[worst] >= NEEDED_EXCEEDANCES:
        return
    rows = int(np.isfinite(values[:, worst]).sum())
    if scaled.quantile is None:
        cause = f"Only {counts[worst]} values are above 1. Use a larger sample, or give a quantile."
    elif rows * (1 - scaled.quantile) > NEEDED_EXCEEDANCES:
        cause = f"Ties leave only {counts[worst]} exceedances. Lower the quantile, or leave it out."
    else:
        cause = str(too_few(int(counts[worst]), NEEDED_EXCEEDANCES, rows))
    raise InputError(f"Column {names[worst]!r}: {cause}")
