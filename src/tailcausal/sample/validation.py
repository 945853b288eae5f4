"""Refusing data that no method can use, and thresholds that leave too few exceedances."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tailcausal.errors import InputError, listing, setting
from tailcausal.sample.sample import Sample
from tailcausal.support.arrays import Ints

FEW_EXCEEDANCES = 20
"""Below this, tests have little power and an absent edge says little."""


def check_finite(sample: Sample) -> None:
    """Refuse infinite values."""
    if (infinite := np.isinf(sample.values)).any():
        variable, row = np.unravel_index(infinite.argmax(), infinite.shape)
        raise InputError(
            f"Column {sample.names[variable]!r} is infinite in row {sample.axis.index[row]}. "
            "Correct it, or mark it as missing."
        )


def check_values(sample: Sample) -> None:
    """Refuse columns that are empty or constant."""
    ranks, names = sample.ranks(), np.array(sample.names, dtype=object)
    low, high = ranks.lowest(sample.values), sample.values[range(len(names)), ranks.order[:, 0]]
    if (empty := names[np.isnan(low)]).size:
        raise InputError(f"No values in the rows used for column {listing(empty)}. Leave it out.")
    if (flat := names[low == high]).size:
        raise InputError(
            f"Column {listing(flat)} is constant in the {len(sample.axis):,} rows used, "
            "so it has no extremes. Leave it out."
        )


def check_copies(sample: Sample) -> None:
    """Refuse columns with identical ranks, which no test on ranks can tell apart."""
    if pairs := sample.ranks().identical_pairs():
        first = pairs[0][0]
        copies = [sample.names[v] for v in [first, *(b for a, b in pairs if a == first)]]
        raise InputError(
            f"Columns {listing(copies)} have identical ranks, so they are one variable here. "
            "Keep one of them."
        )


def missing_notes(sample: Sample) -> list[str]:
    """Say how much is missing."""
    counts, length = sample.ranks().counts, len(sample.times)
    if (counts == length).all():
        return []
    shortest = counts.argmin()
    return [
        f"{(length - counts).sum():,} values ({1 - counts.mean() / length:.1%}) are missing. "
        f"The shortest record is {sample.names[shortest]!r}, with {counts[shortest]:,} of "
        f"{length:,} rows."
    ]


def check_exceedances(
    names: Sequence[str], rows: Ints, exceedances: Callable[[int], int], needed: int
) -> list[str]:
    """Refuse a threshold that leaves too few exceedances, and note the columns that have few.

    `rows` is each column's number of values, and `exceedances` gives their number from that.
    """
    counts = np.array([exceedances(n) for n in rows])
    # A pair needs two long columns.
    decisive = np.argsort(rows)[-2:][0]
    if counts[decisive] < needed:
        raise too_few_exceedances(int(counts[decisive]), needed, int(rows[decisive]))
    if not (short := [name for name, k in zip(names, counts, strict=True) if k < FEW_EXCEEDANCES]):
        return []
    return [
        f"Too few exceedances for reliable tests (under {FEW_EXCEEDANCES}, down to "
        f"{counts.min()}) in {listing(short)}: an absent edge there is weak evidence. "
        "Lower the quantile or use a longer record."
    ]


def check_threshold(sample: Sample, exceedances: Callable[[int], int], needed: int) -> list[str]:
    """`check_exceedances`, with a note on the columns whose threshold falls among ties."""
    ranks, tied = sample.ranks(), []
    notes = check_exceedances(sample.names, ranks.counts, exceedances, needed)
    for v, name in enumerate(sample.names):
        if 0 < (k := exceedances(ranks.counts[v])) < ranks.counts[v]:
            top = ranks.doubled[v, ranks.order[v, k - 1 : k + 1]]
            # Rounded readings tie a few values at any threshold, which does no harm.
            if top[0] == top[1] and (ranks.doubled[v] == top[0]).sum() > k / 2:
                tied.append(name)
    if tied:
        notes.append(
            f"The threshold falls inside a run of ties in {listing(tied)}, so fewer values are "
            "extreme than it implies. Raise the quantile, or read their edges with care."
        )
    return notes


def too_few_exceedances(found: int, needed: int, rows: int) -> InputError:
    """The error for too few exceedances, with a quantile that would work."""
    workable = (
        math.floor((1 - max(needed, min(FEW_EXCEEDANCES, rows // 4)) / max(rows, 1)) * 1000) / 1000
    )
    advice = (
        f"Try {setting('quantile', workable)}, or" if workable >= 0.5 else "No quantile would work:"
    )
    return InputError(
        f"Too few exceedances: {found} in {rows:,} usable rows, and at least {needed} are needed. "
        f"{advice} use a longer record."
    )
