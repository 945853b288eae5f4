"""Simulated networks for fitting the river model, with what the real ones seldom show.

The rivers are those of `models.river`, which has dams, snow, neighbouring basins and rating errors.
Here they also get diversions, forks, single floods and coarse rounding. The other systems pass a
signal along chains and trees, with delays from a fraction of a step to hundreds of steps.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from tailcausal.graph import Edge, Graph, default_names
from tailcausal.simulation import simulate
from tailcausal.support.arrays import Floats

Simulated = tuple[pd.DataFrame, Graph]

FIRST_SEED = 1000
"""Above the seeds of the pipeline's experiments, so that no scored river set a weight."""
# The last record is one month of quarter-hours, which holds about one flood.
_RECORDS = (("1D", 8000), ("1D", 1500), ("1h", 8000), ("1D", 5000), ("15min", 3000))


def rivers(count: int) -> Iterator[Simulated]:
    """Rivers of flows, of every size and step."""
    for k in range(count):
        rng, (step, n) = np.random.default_rng(k), _RECORDS[k % len(_RECORDS)]
        options = {
            "step": step,
            "outlets": int(rng.choice([1, 1, 1, 2, 3])),
            "regulated": rng.uniform(0, 0.25),
            "snow": rng.uniform(0, 0.4),
            "reach_km": 25 * rng.lognormal(0, 0.6),
        }
        size, phi = int(rng.choice([5, 8, 12, 20])), rng.uniform(0.1, 0.6)
        frame, truth = simulate("river", p=size, phi=phi, n=n, seed=FIRST_SEED + k, options=options)
        if k % 3 == 0:
            frame, truth = _divided(frame, truth, rng, gauged=k % 2 == 0)
        yield (frame.round(1) if k % 4 == 0 else frame), truth


def _divided(frame: pd.DataFrame, truth: Graph, rng: Generator, gauged: bool) -> Simulated:
    """Take water out above one gauge: a diversion, or a fork if the branch has a gauge too."""
    edge = truth.edges[rng.integers(len(truth.edges))]
    taken = rng.uniform(0.2, 0.7) * np.minimum(frame[edge.source], frame[edge.source].quantile(0.9))
    river = nx.DiGraph([(e.source, e.target) for e in truth.edges])
    below = sorted(nx.descendants(river, edge.source))
    frame = frame.assign(**{name: (frame[name] - taken).clip(0.1 * frame[name]) for name in below})
    if not gauged:
        return frame, truth
    frame["branch"] = taken * rng.lognormal(0, 0.03, len(frame))
    return frame, Graph.of(frame.columns, [*truth.edges, Edge(edge.source, "branch")])


def plain_rivers(count: int) -> Iterator[Simulated]:
    """Small rivers of linear reservoirs and exact gauges under local or shared rain."""
    for k in range(count):
        rng, n = np.random.default_rng(2 * FIRST_SEED + k), 4000
        size, shared, storms = int(rng.choice([2, 3, 5, 8])), rng.random(), _pulses(n, rng)
        rain = shared * storms * rng.lognormal(0, 0.6, (size, n)) + (1 - shared) * _pulses(
            (size, n), rng
        )
        flows = np.array(
            [rng.lognormal(0, 0.7) * _stored(own + 0.1, rng.uniform(2, 8)) for own in rain]
        )
        links = [(a, int(rng.integers(a + 1, min(a + 3, size)))) for a in range(size - 1)]
        for source, target in links:
            flows[target] += _delayed(flows[source], np.exp(rng.uniform(-2, 2.5)))
        names = default_names(size)
        yield _frame(flows, "1D"), Graph.of(names, [Edge(names[a], names[b]) for a, b in links])


def shared_pulses(count: int) -> Iterator[Simulated]:
    """Series that respond to one pulse, each with its own gain, delay and recession. No edges."""
    for k in range(count):
        rng, n = np.random.default_rng(FIRST_SEED + k), 3000
        pulse, own, series = _pulses(n, rng), rng.uniform(0.1, 0.5), []
        for _ in range(rng.choice([4, 6, 10])):
            rain = _delayed(pulse, rng.uniform(0, 2)) * rng.lognormal(0, own, n) + own * _pulses(
                n, rng
            )
            flow = _stored(_stored(rain, rng.uniform(0.2, 1)), rng.uniform(2, 10))
            series.append(rng.lognormal(0, 1) * (flow + 0.1))
        frame = _frame(np.array(series), "1D")
        yield frame, Graph.of(frame.columns, [])


def travelling(count: int) -> Iterator[Simulated]:
    """Chains, trees that join and trees that fork, under a common driver."""
    for k in range(count):
        rng = np.random.default_rng(FIRST_SEED + k)
        size, n = int(rng.choice([3, 5, 8, 12])), int(rng.choice([2000, 6000]))
        memory, delay = np.exp(rng.uniform(0.7, 3)), np.exp(rng.uniform(-1.5, 3 + 2 * (n > 2000)))
        links = [
            (node - 1 if k % 3 == 0 or rng.random() < 0.4 else int(rng.integers(node)), node)
            for node in range(1, size)
            if node == 1 or rng.random() < 0.92
        ]
        if k % 3 == 1:
            links = [(size - 1 - b, size - 1 - a) for a, b in links]
        shocks = rng.standard_t(3, (size + 1, n)) if k % 2 else _pulses((size + 1, n), rng)
        *own, driver = _stored(shocks, memory)
        local, shared = rng.uniform(0.2, 1), rng.uniform(0, 0.8)
        values = np.empty((size, n))
        for node in range(size):
            sources = [a for a, b in links if b == node]
            values[node] = own[node] * (local if sources else 1) + shared * rng.random() * driver
            for source in sources:
                steps = delay * rng.lognormal(0, 0.5)
                arriving = _stored(_delayed(values[source], steps), rng.uniform(0, 0.1) * steps)
                values[node] += rng.uniform(0.5, 1) * arriving / np.sqrt(len(sources))
        values /= values.std(axis=1, keepdims=True)
        values += rng.uniform(0, 0.2) * rng.normal(size=values.shape)
        frame, names = _frame(values.round(1) if k % 4 == 0 else values, "1h"), default_names(size)
        yield frame, Graph.of(names, [Edge(names[a], names[b]) for a, b in links])


def _pulses(shape: int | tuple[int, int], rng: Generator) -> Floats:
    return 8 * (rng.random(shape) < 0.12) * rng.pareto(3, shape)


def _stored(inflow: Floats, steps: float) -> Floats:
    """The outflow of a linear reservoir that holds its inflow for this many steps on average."""
    kept = steps / (steps + 1)
    return lfilter([1 - kept], [1, -kept], inflow)


def _delayed(series: Floats, steps: float) -> Floats:
    times = np.arange(len(series))
    return np.interp(times - steps, times, series)


def _frame(values: Floats, step: str) -> pd.DataFrame:
    dates = pd.date_range("2000", periods=values.shape[1], freq=step)
    return pd.DataFrame(values.T, dates, list(default_names(len(values))))
