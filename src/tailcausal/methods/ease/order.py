"""Extremal ancestral search (Gnecco, Meinshausen, Peters and Engelke 2021)."""

import numpy as np
from scipy.stats import rankdata

from tailcausal.errors import InputError
from tailcausal.methods.common.competing import NEEDED_ROWS
from tailcausal.support.arrays import Floats


def causal_tail_coefficients(values: Floats, k: int | None, both_tails: bool) -> Floats:
    """Γ(i, j): how extreme j is in the k most extreme rows of i. It nears 1 if i causes j.

    `values` has one row a variable. Each pair uses the rows that it shares; with too few, NaN.
    """
    observed = np.isfinite(values)
    if k and k >= (most := observed.sum(axis=1).min()):
        raise InputError(f"k is {k:,}, but a column has only {most:,} values. Lower it.")
    ascending = np.argsort(values, axis=1, kind="stable")
    own_ranks = rankdata(values, "ordinal", axis=1, nan_policy="omit")
    gamma = np.full((len(values), len(values)), np.nan)
    for i, j in np.argwhere(~np.eye(len(values), dtype=bool)):
        shared = observed[i] & observed[j]
        n = int(shared.sum())
        size = k or int(n**0.4)
        if n < NEEDED_ROWS or size >= n:
            continue
        rows = ascending[i][shared[ascending[i]]]
        rows = np.r_[rows[: size // 2], rows[n - size // 2 :]] if both_tails else rows[n - size :]
        shared_below = shared[ascending[j]].cumsum()
        ranks = shared_below[own_ranks[j, rows].astype(int) - 1]
        gamma[i, j] = np.mean(np.abs(2 * ranks - n - 1) if both_tails else ranks) / n
    return gamma


def causal_order(gamma: Floats) -> list[int]:
    """Take next the variable that is least likely to have an ancestor among those left."""
    known = np.nan_to_num(gamma, nan=-np.inf)
    left, order = list(range(len(gamma))), []
    while left:
        order.append(left.pop(known[np.ix_(left, left)].max(axis=0).argmin()))
    return order
