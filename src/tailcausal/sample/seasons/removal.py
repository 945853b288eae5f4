"""Removing each series' strongest cycle in turn, until none shows."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from tailcausal.maths.kernels.ranks import Ranks
from tailcausal.sample.sample import Sample
from tailcausal.sample.seasons.anova import cycle_anova
from tailcausal.sample.seasons.cycles import Cycle, Phases
from tailcausal.sample.seasons.profile import SeasonalProfile
from tailcausal.support.arrays import Floats, Ints

_FALSE_ALARMS = 1e-4
"""At most this share of records without a cycle are taken to have one."""
_LIKELY = 0.01
"""Once two series surely have a cycle, this p-value is enough for the others."""
_HARMLESS_BIAS = 0.2
"""A cycle with a share s of the variance of two series adds about s√n to their test's z-score."""
_MOST_ROWS = 2**16
"""Cycles are estimated from this many rows. One too weak to show in them links nothing."""
_SMOOTH_TRIES = 2
"""Cycles distort each other's first estimates. What outlasts a second is a change of shape."""
_ATOM = 0.2
"""A series with this share of its values equal has no level and scale to speak of."""


def without_cycles(sample: Sample, cycles: Sequence[Cycle], removed: dict[str, set[int]]) -> Sample:
    """The sample without these cycles, if two series share one. `removed` gains what was done."""
    size, length = sample.values.shape
    rows, variables = np.arange(length), np.arange(size)
    if length > _MOST_ROWS:  # At random, since a stride could fall in step with a cycle.
        rows = rows[np.random.default_rng(0).random(length) < _MOST_ROWS / length]
    phases = [Phases(cycle, rows) for cycle in cycles]
    p_values, shares = _evidence(phases, sample.ranks(), variables)
    sure = _FALSE_ALARMS / size / np.array([cycle.tries for cycle in cycles])
    shared = np.count_nonzero(p_values < sure, axis=0) >= 2
    if not shared.any():
        return sample
    # A strong cycle can hide another, which must then be sure in its own right.
    alphas, harmless = np.where(shared, _LIKELY, sure), _HARMLESS_BIAS / math.sqrt(length)
    profile = cache(lambda c: SeasonalProfile(phases[c]))
    adjusted = replace(sample, values=sample.values.copy(), unadjusted=sample.raw)
    tied = [bool(sample.ranks().tied[v]) and _has_atom(sample.values[v, rows]) for v in variables]
    tries = np.zeros(p_values.shape, int)
    while (
        due := (p_values < alphas) & (shares > harmless) & (tries[variables] <= _SMOOTH_TRIES)
    ).any():
        first_round, busy = not tries.any(), due.any(axis=1)
        variables, strongest = variables[busy], np.where(due, shares, 0)[busy].argmax(axis=1)
        for v, c in zip(variables.tolist(), strongest.tolist(), strict=True):
            series = adjusted.values[v]
            if tied[v]:
                series[:] = profile(c).without_idle(series)
                tied[v] = _has_atom(series[rows])
            by_rank = tied[v] or tries[v, c] == _SMOOTH_TRIES
            series[:] = profile(c).ranked(series) if by_rank else profile(c).standardised(series)
            tries[v, c] += _SMOOTH_TRIES + 1 if by_rank else 1
            if not np.fmax.reduce(series) > np.fmin.reduce(series):
                # The series is the cycle itself, such as the day of the week.
                series[:], tries[v] = sample.values[v], _SMOOTH_TRIES + 1
                continue
            removed.setdefault(cycles[c].name, set()).add(v)
        if not first_round:
            adjusted.ranks().refresh(variables)
        p_values, shares = _evidence(phases, adjusted.ranks(), variables)
    return adjusted if tries.any() else sample


def _evidence(phases: Sequence[Phases], ranks: Ranks, variables: Ints) -> Floats:
    """P-values and shares, each with a row a variable and a column a cycle."""
    return np.stack([cycle_anova(cycle, ranks, variables) for cycle in phases], axis=-1)


def _has_atom(values: Floats) -> bool:
    ordered = np.sort(values)
    run = max(int(_ATOM * np.count_nonzero(~np.isnan(ordered))), 1)
    return bool((ordered[run:] == ordered[:-run]).any())
