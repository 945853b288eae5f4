"""The circular block bootstrap: how often each edge and direction comes back in resamples.

Blocks have 3∛n rows, the usual rate for a block bootstrap, or more if the lags or the series'
memory need it. The multipliers were set by judgement.
"""

import math
from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed, parallel_config

from tailcausal.errors import InputError, listing, setting
from tailcausal.graph import Arc, Graph
from tailcausal.methods.base import Fit
from tailcausal.progress import Progress
from tailcausal.sample.autocorrelation import half_life
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.files import terminate_as_interrupt

Fitter = Callable[[Sample, Settings], Fit]


_FEWEST_BLOCKS = 20


def block_length(sample: Sample, settings: Settings, found: Graph) -> int:
    """1 for independent rows. For a series, 3∛n, and enough for its lags and its memory."""
    n = len(sample.times)
    # A method may use the order of undated rows without being given a lag.
    lag = max([settings.max_lag, *(edge.lag for edge in found.edges)])
    memory = 0 if settings.method == "paper" else half_life(sample, n // (2 * _FEWEST_BLOCKS))
    if not (sample.axis.regular or lag or memory):
        return 1
    return min(max(math.ceil(3 * n ** (1 / 3)), 10 * lag, 2 * memory), n // 2)


def resample(sample: Sample, length: int, rng: np.random.Generator) -> Sample:
    """A circular block bootstrap sample. No lag joins two blocks, and rows keep their real time."""
    n = len(sample.times)
    starts = rng.integers(n, size=math.ceil(n / length))
    rows = ((starts[:, None] + np.arange(length)) % n).ravel()[:n]
    return sample.take(rows, sample.axis.resampled(rows, length))


def with_frequencies(
    found: Fit, sample: Sample, settings: Settings, fit: Fitter, progress: Progress
) -> Fit:
    """Give each edge of a fit its frequencies over `settings.bootstrap` resamples."""
    length = block_length(sample, settings, found.graph)
    links: Counter[Arc] = Counter()
    arrows: Counter[Arc] = Counter()
    fitted = 0
    with terminate_as_interrupt(), closing(_refits(sample, settings, length, fit)) as graphs:
        for done, graph in enumerate(graphs, 1):
            if graph is not None:
                fitted += 1
                links.update({edge.link for edge in graph.edges})
                arrows.update(
                    (e.source, e.target, e.lag) for e in graph.edges if e.kind == "directed"
                )
            progress("Bootstrap", done, settings.bootstrap)
    if not fitted:
        raise InputError(
            "No bootstrap sample could be fitted. Lower the quantile, or drop "
            f"{setting('bootstrap')}."
        )
    measured = [
        replace(
            edge,
            frequency=links[edge.link] / fitted,
            forward_frequency=arrows[edge.source, edge.target, edge.lag] / fitted,
            backward_frequency=0.0 if edge.lag else arrows[edge.target, edge.source, 0] / fitted,
        )
        for edge in found.graph.edges
    ]
    unit = f"blocks of {length} rows" if length > 1 else "rows"
    notes = [f"Frequencies are over {fitted:,} bootstrap samples of {unit}."]
    if failed := settings.bootstrap - fitted:
        notes.append(f"{failed:,} more bootstrap samples had too little data to be fitted.")
    present = {edge.link for edge in measured}
    if missed := [link for link in links if link not in present and links[link] > fitted / 2]:
        pairs = listing(
            f"{a} - {b}" + (f" at lag {lag}" if lag else "") for a, b, lag in sorted(missed)
        )
        notes.append(f"Absent here, but linked in most bootstrap samples: {pairs}.")
    return replace(found, graph=Graph.of(sample.names, measured), notes=found.notes + notes)


def _refits(
    sample: Sample, settings: Settings, length: int, fit: Fitter
) -> Generator[Graph | None, None, None]:
    """The graph of each resample. Closing the generator stops the workers."""
    # A copy without the work cached for this sample, which other processes have no use for.
    bare, single = replace(sample, threads=1), settings.model_copy(update={"threads": 1})
    seeds = np.random.SeedSequence(settings.seed).spawn(settings.bootstrap)
    # Idle workers hold memory, and a caller that is itself a worker cannot exit before they do.
    with parallel_config(backend="loky", inner_max_num_threads=1, idle_worker_timeout=5):
        jobs = (delayed(_refit)(bare, single, length, seed, fit) for seed in seeds)
        yield from Parallel(settings.threads, return_as="generator")(jobs)


def _refit(
    sample: Sample, settings: Settings, length: int, seed: np.random.SeedSequence, fit: Fitter
) -> Graph | None:
    try:
        return fit(resample(sample, length, np.random.default_rng(seed)), settings).graph
    except InputError:
        return None
