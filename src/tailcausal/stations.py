"""What the user knows of each station: where it stands, and the area that drains to it."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

from pydantic import Field

from tailcausal.errors import InputError, listing, setting
from tailcausal.support.schemas import StrictModel

if TYPE_CHECKING:  # --help reads the settings, and must not wait for pandas.
    import pandas as pd


class Station(StrictModel):
    """One row of the table of stations. Any value may be unknown."""

    latitude: float | None = Field(None, ge=-90, le=90, description="In degrees north.")
    longitude: float | None = Field(None, ge=-180, le=360, description="In degrees east.")
    area: float | None = Field(None, gt=0, description="The area that drains to it, in km².")
    # The land reaches from the Dead Sea's shore, at −430 m, to 8,849 m.
    elevation: float | None = Field(None, ge=-500, le=9000, description="In metres above the sea.")


Stations = Mapping[str, Station]
"""The stations, by the names of their columns in the data."""


def check_stations(
    stations: Stations, columns: Collection[str], optional: Collection[str]
) -> list[str]:
    """Refuse names that may be misspelt, and return a note on any other stations without data.

    A table may list more stations than the data have, as a national one does. But an unknown name
    beside a column without a row is more likely a slip, unless that column is `optional`.
    """
    if not (unknown := [name for name in stations if name not in columns]):
        return []
    if unlisted := [name for name in columns if name not in stations and name not in optional]:
        raise InputError(
            f"{setting('stations')} names {listing(unknown)}, which the data lack, and has no row "
            f"for {listing(unlisted)}. Correct the names, or give each column a row, even a blank."
        )
    return [f"The stations {listing(unknown)} have no column in the data, so they were not used."]


def station_table(stations: Stations, names: Sequence[str]) -> "pd.DataFrame":
    """One row for each of `names`, with the fields of `Station` as columns. NaN is unknown."""
    import pandas as pd

    rows = [dict(stations.get(name, Station())) for name in names]
    return pd.DataFrame(rows, list(names), list(Station.model_fields), dtype=float)


def station_places(stations: Stations) -> dict[str, tuple[float, float]]:
    """The longitude and latitude of each station that has both."""
    return {
        name: (station.longitude, station.latitude)
        for name, station in stations.items()
        if station.longitude is not None and station.latitude is not None
    }
