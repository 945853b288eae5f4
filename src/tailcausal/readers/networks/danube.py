"""The upper Danube basin, from `danube.rda` of the R package graphicalExtremes.

The Bavarian Environmental Agency measured the discharges, and Asadi, Davison and Engelke (2015)
prepared them.
"""

import hashlib
import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import rdata

from tailcausal.errors import InputError
from tailcausal.graph import Edge, Graph
from tailcausal.support.arrays import Floats

SHA256 = "9035302cb5770565c330909c193b407b769b1c59e97c503da8458c20d20dfc99"
STATIONS = tuple(f"S{number}" for number in range(1, 32))

# The file dates the first row of every station 1900-11-01, whenever it opened. Only with these
# first days does each of the file's declustered events fall in its own summer.
_FIRST_DAYS = {
    "1900-11-01": (1, 2, 6, 11, 12, 21, 25, 29, 30),
    "1920-11-01": (13, 23),
    "1923-11-01": (4, 7, 8, 9),
    "1925-11-01": (3, 5, 14),
    "1929-11-01": (24,),
    "1930-11-01": (27,),
    "1949-11-01": (19,),
    "1950-11-01": (22, 28),
    "1953-11-01": (10,),
    "1956-10-29": (31,),
    "1958-11-01": (15, 16, 17, 18, 26),
    "1959-11-01": (20,),
}


@dataclass(frozen=True)
class Basin:
    """The measurements at 31 stations, and the river network that links them."""

    summers: pd.DataFrame
    """Daily discharge in m³/s, June to August, 1960 to 2010."""
    events: pd.DataFrame
    """428 declustered events."""
    truth: Graph
    """The flow connections, upstream to downstream."""
    positions: dict[str, tuple[float, float]]
    """Schematic coordinates."""


def is_genuine(content: bytes) -> bool:
    """Whether these are the bytes of the pinned file."""
    return hashlib.sha256(content).hexdigest() == SHA256


def read_danube(path: Path | str) -> Basin:
    """Check the file, read it and correct its dates."""
    content = Path(path).read_bytes()
    if not is_genuine(content):
        raise InputError(f"{path} does not have the SHA-256 {SHA256}. Fetch it again.")
    with warnings.catch_warnings(action="ignore"):  # rdata reads a tibble as a data frame.
        data = rdata.read_rda(io.BytesIO(content))["danube"]
    flows = [Edge(STATIONS[a - 1], STATIONS[b - 1]) for a, b in data["flow_edges"].astype(int)]
    places = data["info"][["PlotCoordX", "PlotCoordY"]].to_numpy(float).tolist()
    return Basin(
        summers=dated_summers(np.asarray(data["data_raw"])),
        events=pd.DataFrame(np.asarray(data["data_clustered"]), columns=STATIONS),
        truth=Graph.of(STATIONS, flows),
        positions={name: (x, y) for name, (x, y) in zip(STATIONS, places, strict=True)},
    )


def dated_summers(raw: Floats) -> pd.DataFrame:
    """The paper's summers, from columns that each begin on their station's first day."""
    days = pd.date_range("1960-06-01", "2010-08-31", name="date")
    days = days[days.month.isin([6, 7, 8])]
    first = {number: day for day, numbers in _FIRST_DAYS.items() for number in numbers}
    columns = {
        name: raw[(days - pd.Timestamp(first[index + 1])).days, index]
        for index, name in enumerate(STATIONS)
    }
    return pd.DataFrame(columns, index=days)
