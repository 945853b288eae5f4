"""The examples to which the river model's weights are fitted, and the file that stores them.

An example is the evidence on every pair of some series, with their true edges. Each known network
gives several: whole, in random parts, its headwaters alone, a short stretch, with a faulty gauge,
and as undated events. `river_examples.npz` holds them, to one part in 127, and no reading.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

import networkx as nx
import numpy as np
import pandas as pd

from tailcausal.graph import Graph
from tailcausal.methods.river_model.delays import related_groups
from tailcausal.methods.river_model.evidence import Evidence, gather
from tailcausal.methods.river_model.gappy import counts, shifted
from tailcausal.methods.river_model.geography import station_terms
from tailcausal.methods.river_model.hydrographs import Hydrographs
from tailcausal.sample.prepare import prepare
from tailcausal.settings import Settings, Tail
from tailcausal.support.arrays import Bools, Ints
from tailcausal.support.files import staged_file

STORE = Path(__file__).with_suffix(".npz")
SIMULATED = "simulated"
"""The region of all simulated examples, which is never left out."""

Measure = Literal["flow", "level", "other"]

# Parts have the longer reaches and the several outlets of sparser networks.
_SHARES = (0.7, 0.7, 0.45, 0.45, 0.2)
_IMPORTANCE = {"whole": 4, "part": 1, "headwaters": 1, "short": 1, "faulty": 0.3, SIMULATED: 1.5}
# Few networks come as events or are not rivers, so each has to count for more.
_RARE = 3
_EVENT_STEPS = 7
_SHORT_STEPS = 730
_BYTE = 127


@dataclass(frozen=True)
class Example:
    """Some series of a known network."""

    case: str
    region: str
    measure: Measure
    view: str
    """How the series were drawn from the network, such as "whole"."""
    importance: float
    evidence: Evidence
    truth: Bools


@dataclass(frozen=True)
class KnownNetwork:
    """A record whose true edges are known."""

    case: str
    region: str
    measure: Measure
    record: Hydrographs
    truth: Bools
    stations: pd.DataFrame | None = None

    @classmethod
    def of(
        cls,
        case: str,
        region: str,
        measure: Measure,
        frame: pd.DataFrame,
        truth: Graph,
        tail: Tail = "upper",
        stations: pd.DataFrame | None = None,
    ) -> Self:
        """From its series and its true edges."""
        sample = prepare(frame, Settings(method="tree", tail=tail))[0]
        record = Hydrographs.of(sample.values, sample.axis if sample.axis.regular else None)
        arcs = {arc[:2] for arc in truth.arcs}
        edges = np.array([[(a, b) in arcs for b in sample.names] for a in sample.names])
        if stations is not None:
            columns = ["latitude", "longitude", "area", "elevation"]
            stations = stations.reindex(index=list(sample.names), columns=columns)
        return cls(case, region, measure, record, edges, stations)

    def part(self, kept: Ints) -> Self:
        """The network as some of its series show it."""
        stations = None if self.stations is None else self.stations.iloc[kept]
        truth = edges_among(self.truth, kept)
        return replace(self, record=self.record.take(kept), truth=truth, stations=stations)

    def examples(self) -> Iterator[Example]:
        """The network in all its views."""
        rare = _RARE if self.measure != "flow" or not self.record.ordered else 1
        for view, network in self._views():
            importance = _IMPORTANCE[view] * (1 if view == SIMULATED else rare)
            yield from network._grouped(view, importance)
            long = network.record.ordered and network.record.values.shape[1] > 2 * _SHORT_STEPS
            if long and self.measure != "other" and view != "faulty":
                yield from network._as_events()._grouped(view, _IMPORTANCE[view] / 2)

    def _views(self) -> Iterator[tuple[str, Self]]:
        if self.region == SIMULATED:
            yield SIMULATED, self
            return
        rng, size = np.random.default_rng(0), len(self.truth)
        yield "whole", self
        for share in _SHARES:
            kept = np.sort(rng.choice(size, min(max(3, int(size * share)), size), replace=False))
            yield "part", self.part(kept)
        if len(headwaters := np.flatnonzero(~self.truth.any(axis=0))) > 2:
            yield "headwaters", self.part(headwaters)
        if self.record.ordered and self.measure != "other":
            some = self.part(np.sort(rng.permutation(size)[:12]))
            yield "short", some._shortened()
            yield "faulty", some._with_late_gauge(int(rng.integers(len(some.truth))))

    def _shortened(self) -> Self:
        """The last stretch in which most gauges ran."""
        values, running = self.record.values, np.cumsum(counts(self.record.values.T))
        steps = min(_SHORT_STEPS, values.shape[1] * 2 // 3)
        end = values.shape[1] - int((running[steps:] - running[:-steps])[::-1].argmax())
        return replace(self, record=replace(self.record, values=values[:, end - steps : end]))

    def _with_late_gauge(self, gauge: int) -> Self:
        values = self.record.values.copy()
        values[gauge] = shifted(values[gauge], 1)
        return replace(self, record=replace(self.record, values=values))

    def _as_events(self) -> Self:
        values = self.record.values
        blocks = values[:, : values.shape[1] // _EVENT_STEPS * _EVENT_STEPS]
        maxima = blocks.reshape(len(values), -1, _EVENT_STEPS).max(axis=2)
        return replace(self, record=replace(self.record, values=maxima, ordered=False))

    def _grouped(self, view: str, importance: float) -> Iterator[Example]:
        """One example for each group of related series, as a search would form them."""
        for members in (group for group in related_groups(self.record) if len(group) > 1):
            group = self if len(members) == len(self.truth) else self.part(members)
            evidence = gather(group.record)
            if group.stations is not None:
                evidence = replace(evidence, terms=evidence.terms | station_terms(group.stations))
            # Large networks show more, but their series share their faults.
            weight = importance / np.sqrt(len(self.truth))
            yield Example(self.case, self.region, self.measure, view, weight, evidence, group.truth)


def edges_among(truth: Bools, kept: Ints) -> Bools:
    """The edges among the kept series: the paths that pass only through series that are gone."""
    graph = nx.from_numpy_array(truth, create_using=nx.DiGraph, edge_attr=None)
    for gone in set(graph) - set(kept.tolist()):
        graph.add_edges_from([(a, b) for a in graph.pred[gone] for b in graph.succ[gone]])
        graph.remove_node(gone)
    return nx.to_numpy_array(graph, kept.tolist(), bool)


def save(examples: Sequence[Example], path: Path | None = None) -> None:
    """Write the examples as one list of facts and one array of bytes."""
    facts, layers, growths = [], [], []
    for example in examples:
        evidence = example.evidence
        scales = {
            name: float(f"{np.abs(term).max() / _BYTE * 1.01:.3g}")
            for name, term in evidence.terms.items()
        }
        terms = [np.round(term / (scales[name] or 1)) for name, term in evidence.terms.items()]
        layers.append(np.array([example.truth, evidence.comparable, *terms], np.int8).ravel())
        growths.append(evidence.growth.astype(np.float16).ravel())
        labels = [example.case, example.region, example.measure, example.view, example.importance]
        facts.append([labels, len(example.truth), evidence.ordered, scales])
    with staged_file(path or STORE) as staged, staged.open("wb") as file:
        text = np.frombuffer(json.dumps(facts).encode(), np.uint8)
        np.savez_compressed(file, facts=text, layers=np.hstack(layers), growth=np.hstack(growths))


def load(path: Path | None = None) -> list[Example]:
    """Read what `save` wrote. Delays are not stored."""
    with np.load(path or STORE) as stored:
        facts, layers, growths = (
            json.loads(bytes(stored["facts"])),
            stored["layers"],
            stored["growth"],
        )
    examples = []
    for labels, size, ordered, scales in facts:
        own, layers = np.split(layers, [(2 + len(scales)) * size**2])
        growth, growths = np.split(growths, [size**2])
        truth, comparable, *rest = own.reshape(-1, size, size)
        terms = {name: term * scales[name] for name, term in zip(scales, rest, strict=True)}
        delay = np.full((size, size), 0 if ordered else np.nan)
        evidence = Evidence(terms, growth.reshape(size, size).astype(float), comparable > 0, delay)
        case, region, measure, view, importance = labels
        examples.append(Example(case, region, measure, view, importance, evidence, truth > 0))
    return examples
