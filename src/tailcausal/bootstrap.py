"""How often each edge and direction comes back when the data are resampled."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed, parallel_config

from tailcausal.errors import InputError, listing
from tailcausal.graph import Graph
from tailcausal.methods.base import Fit
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings

Fitter = Callable[[Sample, Settings], Fit]


def block_length(sample: Sample, max_lag: int) -> int:
    """1 for independent rows. For a series, 3∛n, and long enough to hold the lags many times."""
    n = len(sample.times)
    return min(max(math.ceil(3 * n ** (1 / 3)), 10 * max_lag), n // 2) if sample.dated else 1


def resample(sample: Sample, length: int, rng: np.random.Generator) -> Sample:
    """A circular block bootstrap sample. Blocks are set apart in time, so no lag joins two."""
    n = len(sample.times)
    starts = rng.integers(n, size=math.ceil(n / length))
    rows = ((starts[:, None] + np.arange(length)) % n).ravel()[:n]
    values = np.ascontiguousarray(sample.values[:, rows])
    if not sample.dated:
        return replace(sample, values=values)
    jumps = np.diff(sample.times[rows])
    jumps[(jumps < 1) | (np.arange(1, n) % length == 0)] = n
    return replace(sample, values=values, times=np.concatenate([[0], np.cumsum(jumps)]))


def with_frequencies(
    found: Fit, sample: Sample, settings: Settings, fit: Fitter, progress: Progress
) -> Fit:
    """Give each edge of a fit its frequencies over `settings.bootstrap` resamples."""
    length = block_length(sample, settings.max_lag)
    # A copy without the work cached for this sample, which other processes have no use for.
    bare, single = replace(sample, threads=1), settings.model_copy(update={"threads": 1})
    seeds = np.random.SeedSequence(settings.seed).spawn(settings.bootstrap)
    graphs = []
    # Idle workers hold memory, and a caller that is itself a worker cannot exit before they do.
    with parallel_config(backend="loky", inner_max_num_threads=1, idle_worker_timeout=5):
        jobs = (delayed(_refit)(bare, single, length, seed, fit) for seed in seeds)
        for done, graph in enumerate(Parallel(settings.threads, return_as="generator")(jobs), 1):
            graphs += [graph] if graph else []
            progress("Bootstrap", done, settings.bootstrap)
    if not graphs:
        raise InputError(
            "No bootstrap sample could be fitted. Lower the quantile, or drop bootstrap."
        )
    edges = [edge for graph in graphs for edge in graph.edges]
    links = Counter(edge.link for edge in edges)
    arrows = Counter((e.source, e.target, e.lag) for e in edges if e.kind == "directed")
    measured = [
        replace(
            edge,
            frequency=links[edge.link] / len(graphs),
            forward_frequency=arrows[edge.source, edge.target, edge.lag] / len(graphs),
            backward_frequency=0.0
            if edge.lag
            else arrows[edge.target, edge.source, 0] / len(graphs),
        )
        for edge in found.graph.edges
    ]
    unit = f"blocks of {length} rows" if length > 1 else "rows"
    notes = [f"Frequencies are over {len(graphs):,} bootstrap samples of {unit}."]
    if failed := settings.bootstrap - len(graphs):
        notes.append(f"{failed:,} more bootstrap samples had too little data to be fitted.")
    present = {edge.link for edge in measured}
    if missed := [link for link in links if link not in present and links[link] > len(graphs) / 2]:
        pairs = listing(
            f"{a} - {b}" + (f" at lag {lag}" if lag else "") for a, b, lag in sorted(missed)
        )
        notes.append(f"Absent here, but linked in most bootstrap samples: {pairs}.")
    return replace(found, graph=Graph.of(sample.names, measured), notes=found.notes + notes)


def _refit(
    sample: Sample, settings: Settings, length: int, seed: np.random.SeedSequence, fit: Fitter
) -> Graph | None:
    try:
        return fit(resample(sample, length, np.random.default_rng(seed)), settings).graph
    except InputError:
        return None
