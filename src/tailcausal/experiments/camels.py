"""Six river networks, built from the public files of CAMELS-CH (Höge et al., 2023).

The Snakefile imports this for the networks' names, so pandas is loaded only when it is needed.
"""

import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from tailcausal.errors import InputError, counted, listing
from tailcausal.support.files import reading, staged_folder

if TYPE_CHECKING:
    import pandas as pd

_COMMIT = "d70a466c4d711e8ab3619c7baddcb9f5e8cfa378"
URL = f"https://raw.githubusercontent.com/KIT-HYD/Hy2DL/{_COMMIT}/data/CAMELS_CH"
"""A copy of the files, at a commit that has them: later ones do not."""

TABLES = {
    "static_attributes/CAMELS_CH_topographic_attributes.csv": (
        "05481daab4c7f259a9504b821b13540dc60a84d125d9237a73787b091fca3ecb"
    ),
    "static_attributes/supplements/CAMELS_CH_topographic_attributes_supplement.csv": (
        "200cf7ded15e22d209ecc7f0a32232c30e3b16fb659faa88a4f6c660852923cf"
    ),
}
"""The path and SHA-256 of the two tables that describe the gauges."""

NETWORKS = {
    "ch_thur": (2044,),
    "ch_aare": (2016,),
    "ch_inn": (3033,),
    "ch_limmat": (2243,),
    "fr_doubs": (2210,),
    "de_constance_forest": (
        *(2308, 2312, 3007, 3010, 3012, 3014),
        *(4008, 4009, 4011, 4014, 4015, 4016, 4019),
    ),
}
"""The gauges at each network's outlets."""

# Among these are two-way canals, and series that the source gives twice.
_LEFT_OUT = (2079, 2130, 2446, 2447, 2613, 4008, 4009, 5025)
# A model-labelled correction: the source lists these two gauges on the Simme side by side.
_DRAINS_TO = {2219: 2151}
_FEWEST_DAYS = 3650
_DISCHARGE = "discharge_vol(m3/s)"
_ASIDES = re.compile(r"L[ae]_|[(\[].*")
"""Articles, and remarks in brackets."""
_NEST = ["hierarchy_lower", "hierarchy_upper"]
_STATION_COLUMNS = {
    "water_body_name": "river",
    "gauge_lon": "longitude",
    "gauge_lat": "latitude",
    "area": "area",
    "gauge_elevation": "elevation",
    "country": "country",
}
_ATTRIBUTES = ["gauge_id", "gauge_name", "water_body_type", *_STATION_COLUMNS]


def outlets(name: str) -> Literal["one", "several"]:
    """The network's value for that option of `tree`."""
    return "one" if len(NETWORKS[name]) == 1 else "several"


def source_files(name: str, source: Path) -> list[Path]:
    """The files that a network needs from a CAMELS-CH folder, which must hold the two tables."""
    series = [_series_file(source, gauge) for gauge in _gauges(name, source).index]
    return [*(source / table for table in TABLES), *series]


def build_network(name: str, source: Path, folder: Path) -> None:
    """Write a network's `data.csv`, `truth.csv` and `stations.csv`, from a CAMELS-CH folder."""
    import pandas as pd

    gauges = _gauges(name, source)
    files = {gauge: _series_file(source, gauge) for gauge in gauges.index}
    if missing := [file.name for file in files.values() if not file.is_file()]:
        raise InputError(
            f"{name} needs {counted(len(missing), 'more file')} in {source}: "
            f"{listing(missing, 2)}. Add them, or let the pipeline download the network."
        )
    flows = pd.DataFrame({gauge: _discharge(file) for gauge, file in files.items()})
    gauges = gauges[flows.count() >= _FEWEST_DAYS]
    names = gauges.apply(_name, axis=1).sort_values()
    edges = [
        (names[gauge], names[below])
        for gauge in names.index
        if (below := _next_downstream(gauge, gauges)) is not None
    ]
    stations = gauges.loc[names.index, list(_STATION_COLUMNS)].rename(columns=_STATION_COLUMNS)
    with staged_folder(folder) as scratch:
        flows[names.index].rename(columns=names).to_csv(scratch / "data.csv", float_format="%.10g")
        pd.DataFrame(edges, columns=["source", "target"]).to_csv(scratch / "truth.csv", index=False)
        stations.rename(index=names).to_csv(scratch / "stations.csv", index_label="name")


def _gauges(name: str, source: Path) -> "pd.DataFrame":
    """The attributes of the stream gauges at and above the network's outlets."""
    main, supplement = (
        _read(source / table, columns, skiprows=1, index_col="gauge_id")
        for table, columns in zip(TABLES, (_ATTRIBUTES, ["gauge_id", *_NEST]), strict=True)
    )
    gauges = main.join(supplement)
    if absent := [outlet for outlet in NETWORKS[name] if outlet not in gauges.index]:
        raise InputError(f"The tables in {source} lack gauge {listing(absent)}. Fetch them again.")
    lower, upper = (gauges[end] for end in _NEST)
    above = sum((lower >= lower[outlet]) & (upper <= upper[outlet]) for outlet in NETWORKS[name])
    wanted = (gauges["water_body_type"] != "lake") & ~gauges.index.isin(_LEFT_OUT)
    return gauges[wanted & above]


def _next_downstream(gauge: int, gauges: "pd.DataFrame") -> int | None:
    """Catchments nest as intervals do: a gauge drains to the smallest that holds its own."""
    if _DRAINS_TO.get(gauge) in gauges.index:
        return _DRAINS_TO[gauge]
    lower, upper = (gauges[end] for end in _NEST)
    widths = upper - lower
    holding = widths[(lower <= lower[gauge]) & (upper >= upper[gauge]) & (widths > widths[gauge])]
    return int(holding.idxmin()) if len(holding) else None


def _name(gauge: "pd.Series") -> str:
    """River, place and number, such as `Murg_Wangi_2126`."""
    words = (_ASIDES.sub("", gauge[part]) for part in ("water_body_name", "gauge_name"))
    river, place = (re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", w)) for w in words)
    return f"{river[:12]}_{place[:12]}_{gauge.name}"


def _series_file(source: Path, gauge: int) -> Path:
    return source / "time_series" / "observation_based" / f"CAMELS_CH_obs_based_{gauge}.csv"


def _discharge(file: Path) -> "pd.Series":
    return _read(file, ["date", _DISCHARGE], index_col="date", dtype={_DISCHARGE: float})[
        _DISCHARGE
    ]


def _read(file: Path, columns: Collection[str], **options: Any) -> "pd.DataFrame":
    import pandas as pd

    with reading(file):
        try:
            return pd.read_csv(file, usecols=columns, encoding="latin-1", **options)
        except ValueError as error:
            raise InputError(
                f"{file} is not as CAMELS-CH has it ({error}). Fetch it again."
            ) from None
