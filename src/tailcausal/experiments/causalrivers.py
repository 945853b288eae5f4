"""The data and samples of CausalRivers (Stein et al., ICLR 2025, arXiv:2503.17452).

Its protocol runs a method on each small sample of gauges alone, takes the AUROC of the scores of
the ordered pairs against the true edges among those gauges, and averages over the samples.

The archive holds no samples, so they are listed here from the true graph. On the flood set,
`random_5` equals the authors' list. The other kinds follow the definitions below, and have not
been compared with theirs.

The Snakefile imports this for the names, so pandas is loaded only when it is needed.
"""

import csv
import math
import pickle
import random
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from tailcausal.errors import InputError, listing
from tailcausal.support.files import reading, staged_folder

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

URL = "https://github.com/CausalRivers/benchmark/releases/download/First_release/product.zip"
SETS = ("flood", "east_germany", "bavaria")
FILES = ("data.parquet", "truth.csv", "stations.csv")
"""What `build_set` writes."""

_CLOSE_KM = 5
_EARTH_RADIUS_KM = 6371

Gauges = tuple[str, ...]


def build_set(name: str, source: Path, folder: Path) -> None:
    """Write a set's `FILES`, from product.zip or from a folder that has them as CSV files."""
    flows, edges, stations = (
        _from_folder(source) if source.is_dir() else _from_archive(name, source)
    )
    if absent := sorted({*edges["source"], *edges["target"]} - set(flows)):
        raise InputError(f"{source} has no series for the gauge {listing(absent)} of its graph.")
    with staged_folder(folder) as scratch:
        flows.to_parquet(scratch / "data.parquet")
        edges.to_csv(scratch / "truth.csv", index=False)
        stations.to_csv(scratch / "stations.csv", index=False)


def read_network(folder: Path) -> "nx.DiGraph":
    """A built set's true graph. Each node has a `place`: its latitude and longitude, or NaN."""
    import networkx as nx

    network = nx.DiGraph((row["source"], row["target"]) for row in _records(folder / "truth.csv"))
    nx.set_node_attributes(network, (math.nan, math.nan), "place")
    for row in _records(folder / "stations.csv"):
        network.add_node(
            row["name"], place=tuple(float(row[key] or "nan") for key in ("latitude", "longitude"))
        )
    return network


def samples(network: "nx.DiGraph", kind: str, limit: int | None = None) -> list[Gauges]:
    """The samples of one kind. With a `limit`, a random choice that a larger one includes."""
    found = sorted({tuple(sorted(gauges)) for gauges in SAMPLES[kind].of(network)})
    random.Random(kind).shuffle(found)
    return found[:limit]


def _connected(network: "nx.DiGraph", size: int) -> list[Gauges]:
    """Every connected set of this many gauges."""
    neighbours = network.to_undirected(as_view=True)
    sets = {frozenset([gauge]) for gauge in network}
    for _ in range(size - 1):
        sets = {
            s | {other} for s in sets for one in s for other in neighbours[one] if other not in s
        }
    return sorted(tuple(sorted(gauges)) for gauges in sets)


def _close(network: "nx.DiGraph", size: int) -> Iterator[Gauges]:
    """Connected sets in which no edge is longer than 5 km."""
    place = network.nodes(data="place")
    for gauges in _connected(network, size):
        if all(_km(place[a], place[b]) <= _CLOSE_KM for a, b in network.subgraph(gauges).edges):
            yield gauges


def _root_cause(network: "nx.DiGraph", size: int) -> Iterator[Gauges]:
    """Chains, in which all flow starts at one gauge."""
    for gauges in _connected(network, size):
        part = network.subgraph(gauges)
        if all(part.in_degree(gauge) <= 1 and part.out_degree(gauge) <= 1 for gauge in gauges):
            yield gauges


def _confounder(network: "nx.DiGraph", size: int) -> Iterator[Gauges]:
    """Connected sets in which one gauge feeds several."""
    for gauges in _connected(network, size):
        if any(count > 1 for _, count in network.subgraph(gauges).out_degree):
            yield gauges


def _random_plus_one(network: "nx.DiGraph", size: int) -> Iterator[Gauges]:
    """Connected sets, each with one more gauge that has no edge to it."""
    return _joined(network, _connected(network, size - 1), _connected(network, 1))


def _disjoint(network: "nx.DiGraph", size: int) -> Iterator[Gauges]:
    """Connected sets, each with another that has no edge to it."""
    halves = _connected(network, size // 2)
    return _joined(network, halves, halves)


def _joined(network: "nx.DiGraph", firsts: list[Gauges], others: list[Gauges]) -> Iterator[Gauges]:
    """Each of the first sets with a random one of the others that does not touch it."""
    neighbours, rng = network.to_undirected(as_view=True), random.Random(0)
    for first in firsts:
        touched = {*first, *(other for gauge in first for other in neighbours[gauge])}
        start = rng.randrange(len(others))
        turn = (others[(start + step) % len(others)] for step in range(len(others)))
        if other := next(filter(touched.isdisjoint, turn), None):
            yield (*first, *other)


@dataclass(frozen=True)
class SampleKind:
    """One column of the leaderboard."""

    heading: str
    size: int
    rule: Callable[["nx.DiGraph", int], Iterable[Gauges]]

    def of(self, network: "nx.DiGraph") -> list[Gauges]:
        """Its samples in a network."""
        return list(self.rule(network, self.size))


SAMPLES = {
    f"{key}_{size}": SampleKind(f"{heading} {size}", size, rule)
    for key, heading, sizes, rule in [
        ("close", "Close", (3, 5), _close),
        ("root_cause", "Root cause", (3, 5), _root_cause),
        ("random_plus_one", "Random+1", (3, 5), _random_plus_one),
        ("confounder", "Confounder", (3, 5), _confounder),
        ("random", "Random", (3, 5), _connected),
        ("disjoint", "Disjoint", (10,), _disjoint),
    ]
    for size in sizes
}


def _km(one: tuple[float, float], other: tuple[float, float]) -> float:
    """The distance on a plane that touches the Earth there, which suffices for nearby places."""
    north, east = (math.radians(a - b) for a, b in zip(one, other, strict=True))
    return _EARTH_RADIUS_KM * math.hypot(north, east * math.cos(math.radians(one[0])))


def _records(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


_Tables = tuple["pd.DataFrame", "pd.DataFrame", "pd.DataFrame"]
"""Flows, edges and stations."""


def _from_folder(source: Path) -> _Tables:
    import pandas as pd

    with _as_published(source):
        edges = pd.read_csv(source / "truth.csv", dtype=str)[["source", "target"]]
        stations = pd.read_csv(source / "stations.csv", dtype={"name": str})
        return _flows(source / "data.csv"), edges, stations[["name", "latitude", "longitude"]]


def _from_archive(name: str, source: Path) -> _Tables:
    """The gauges' numbers get the prefix G."""
    import pandas as pd

    with _as_published(source), zipfile.ZipFile(source) as archive:
        with archive.open(f"product/rivers_{name}.p") as file:
            nodes, targets = _unpickle_graph(file)
        with archive.open(f"product/rivers_ts_{name}.csv") as file:
            flows = _flows(file).add_prefix("G")
        edges = [(f"G{gauge}", f"G{below}") for gauge in targets for below in targets[gauge]]
        places = [
            (f"G{gauge}", *(facts.get("p") or (None, None))) for gauge, facts in nodes.items()
        ]
        return (
            flows,
            pd.DataFrame(edges, columns=["source", "target"]),
            pd.DataFrame(places, columns=["name", "latitude", "longitude"]),
        )


def _flows(file: Path | IO[bytes]) -> "pd.DataFrame":
    import pandas as pd

    flows = pd.read_csv(file, index_col=0)
    return flows.set_axis(pd.to_datetime(flows.index, format="ISO8601")).astype(float)


@contextmanager
def _as_published(source: Path) -> Iterator[None]:
    faults = (zipfile.BadZipFile, pickle.UnpicklingError, EOFError, LookupError, ValueError)
    with reading(source):
        try:
            yield
        except (*faults, AttributeError, TypeError) as error:
            raise InputError(
                f"{source} is not as CausalRivers publishes it ({error}). Fetch it again."
            ) from None


class _PickledGraph:
    """Takes the attributes of a pickled networkx object, and has no code to run."""


class _GraphUnpickler(pickle.Unpickler):
    """A pickle can call any function that it names. This one builds plain data alone."""

    def find_class(self, module: str, name: str) -> type:
        # Besides the graph, a pickle may hold the views that networkx cached in it.
        if module.startswith("networkx.classes."):
            return _PickledGraph
        raise pickle.UnpicklingError(f"its graph names {module}.{name}, which is not plain data")


def _unpickle_graph(file: IO[bytes]) -> tuple[Mapping[Any, Any], Mapping[Any, Any]]:
    """The attributes and the successors of each node of a pickled DiGraph."""
    graph = vars(_GraphUnpickler(file).load())
    return graph["_node"], graph["_adj"]
