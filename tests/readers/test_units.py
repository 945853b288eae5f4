"""Files continue a variable only if they hold one quantity in one unit."""

import pytest

from tailcausal.errors import InputError
from tailcausal.readers.table import read


def years(save, tops, row="{day},{value}"):
    """Two years of one station. The other stations make the files' names the variables'."""
    names = ["inn_2001", "inn_2002", "lech", "isar", "iller"]
    paths = []
    for name, top, year in zip(names, [*tops, *tops[:1] * 3], [1, 2, 1, 1, 1], strict=True):
        rows = [row.format(day=f"200{year}-01-1{day}", value=day + 0.5) for day in range(3)]
        paths.append(save("\n".join([top, *rows]), f"{name}.csv"))
    return paths


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("Q (m3/s)", "Q (l/s)", "units 'l/s', 'm3/s'"),
        ("Q (m3/s)", "W (cm)", "quantities 'discharge', 'level'"),
        ("value [m³ s-1]", "value [cfs]", "units 'ft3/s', 'm3/s'"),
        ("stage (m)", "stage (ft)", "units 'ft', 'm'"),
        ("Q (m3/s)", "Q (mm/day)", "units 'm3/s', 'mm'"),
        ("Q\n,m3/s", "Q\n,l/s", "units 'l/s', 'm3/s'"),
        ("Q (m3/s)", "Q (m3/s)", None),
        ("Q (m3/s)", "Abfluss [m³/s]", None),
        ("Q (m^3/s)", "flow (cumecs)", None),
        ("Q (raw)", "Q (checked)", None),
        ("Q", "Q (m3/s)", None),
        ("value", "discharge", None),
    ],
)
def test_headings_of_one_station(save, first, second, cause):
    paths = years(save, [f"date,{first}", f"date,{second}"])
    if cause is None:
        assert read(paths)["inn"].dropna().tolist() == [0.5, 1.5, 2.5] * 2
        return
    with pytest.raises(InputError, match=f"part of 'inn', but hold the {cause}. Keep one"):
        read(paths)
    assert read(paths[1]).iloc[:, 0].tolist() == [0.5, 1.5, 2.5]


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("flow_m3s", "flow_cfs", "units"),
        ("Q in m3/s", "Q in l/s", "units"),
        ("level_m", "level_cm", "units"),
        ("Temp (°C)", "Temp (°F)", "units"),
        ("Q", "H", "quantities"),
        ("mean daily flow", "water temperature", "quantities"),
        ("close", "volume", "quantities"),
        ("Q_mean", "Q_max", "statistics"),
    ],
)
def test_headings_of_long_tables(save, first, second, cause):
    tops = [f"date,name,{first}", f"date,name,{second}"]
    with pytest.raises(InputError, match=f"part of 'a', but hold the {cause}"):
        read(years(save, tops, "{day},a,{value}\n{day},b,{value}")[:2])


def test_units_above_the_table(save):
    with pytest.raises(InputError, match="units 'l/s', 'm3/s'"):
        read(years(save, ["# Unit: m3/s\ndate,Q", "# Unit: l/s\ndate,Q"]))


def test_each_column_of_a_wide_table_has_its_own_unit(save):
    row, top = "{day},{value},{value}", "date,a,b\n,m3/s,cm"
    assert read(years(save, [top, top], row)[:2]).count().tolist() == [6, 6]
    with pytest.raises(InputError, match="part of 'b', but hold the units 'cm', 'm'"):
        read(years(save, [top, "date,a,b\n,m3/s,m"], row)[:2])
