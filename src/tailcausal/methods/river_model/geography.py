"""The evidence in a table of stations: distances, catchment areas and elevations.

Every term is 0 where its columns are blank, and bounded, so that a wrong entry costs a limited
amount. The bounds were set by judgement.
"""

import numpy as np
import pandas as pd

from tailcausal.methods.river_model.evidence import Terms
from tailcausal.methods.river_model.gappy import Matrix

_EARTH_KM = 6371
# Coordinates are often rounded to a hundredth of a degree, and elevations read from a map.
_POSITION_ERROR_KM = 1
_ELEVATION_ERROR = 20


def station_terms(stations: pd.DataFrame) -> Terms:
    """The terms for each source and target, from their rows of `tailcausal.stations`' table."""
    km = _great_circles(stations) + _POSITION_ERROR_KM
    np.fill_diagonal(km, np.nan)
    area, elevation = stations["area"].to_numpy(float), stations["elevation"].to_numpy(float)
    gained = area - area[:, None]
    # The longer leg of the best route through a third station.
    through = np.array([np.fmin.reduce(np.maximum(first[:, None], km), axis=0) for first in km])
    terms = {
        "located": km / km,
        "detour": np.clip(np.log(km / through), 0, 2),
        # A reach of length L drains some L² of land (Hack's law), so a far target must gain that.
        "reach": np.clip(np.log(km / np.sqrt(np.maximum(gained, 1))), -1, 2),
        "smaller area": np.heaviside(-gained, 0),
        "uphill": np.tanh(np.maximum(elevation - elevation[:, None], 0) / _ELEVATION_ERROR),
    }
    return {name: np.nan_to_num(term) for name, term in terms.items()}


def _great_circles(stations: pd.DataFrame) -> Matrix:
    """Distances in km, by the haversine formula."""
    north, east = np.radians(stations[["latitude", "longitude"]].to_numpy(float).T)
    across = np.outer(np.cos(north), np.cos(north)) * np.sin((east - east[:, None]) / 2) ** 2
    haversine = np.sin((north - north[:, None]) / 2) ** 2 + across
    return 2 * _EARTH_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
