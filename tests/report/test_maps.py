import json
import math

import pytest

from tailcausal.errors import InputError
from tailcausal.graph import Edge, Graph
from tailcausal.plots.layout import kilometres
from tailcausal.readers.networks.stations import read_groups, read_lonlat
from tailcausal.report.maps import to_geojson

DEGREE = 6371 * math.pi / 180


@pytest.mark.parametrize("east", [11, 179.5, -0.5])
def test_distances_are_true_in_both_directions_also_across_the_date_line(east):
    further = (east + 181) % 360 - 180
    a, b, c = kilometres({"a": (east, 60), "b": (further, 60), "c": (east, 61)}).values()
    assert math.dist(a, b) == pytest.approx(DEGREE / 2, rel=1e-3)
    assert math.dist(a, c) == pytest.approx(DEGREE, rel=1e-3)
    assert b[0] > a[0]
    assert c[1] > a[1]


def test_geojson_has_longitude_first_and_leaves_out_what_has_no_place():
    graph = Graph.of("abc", [Edge("a", "b", ptcc=0.5, grade="firm"), Edge("b", "c")])
    text = to_geojson(graph, {"a": (13.5, 48.6), "b": (350, 49)}, {"a": "Inn"})
    a, _, line = json.loads(text)["features"]
    assert a["geometry"] == {"type": "Point", "coordinates": [13.5, 48.6]}
    assert a["properties"] == {"name": "a", "group": "Inn"}
    assert line["geometry"] == {"type": "LineString", "coordinates": [[13.5, 48.6], [-10, 49]]}
    assert [line["properties"][name] for name in ("grade", "p_value")] == ["firm", None]


def test_a_line_across_the_date_line_is_cut_there():
    graph = Graph.of("ab", [Edge("a", "b"), Edge("b", "a", 1)])
    *_, east, west = json.loads(to_geojson(graph, {"a": (179, -16), "b": (-177, -20)}, {}))[
        "features"
    ]
    halves = [[[179, -16], [180, -17]], [[-180, -17], [-177, -20]]]
    assert east["geometry"] == {"type": "MultiLineString", "coordinates": halves}
    assert west["geometry"]["coordinates"] == [half[::-1] for half in halves[::-1]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,lat,lon,plot_x,plot_y\na,48,13,0,1\n", {"a": (13, 48)}),
        ("name,x,y\na,13,48\n", None),
        ("name,lon,lat\na,600000,200000\n", None),
    ],
)
def test_only_degrees_make_a_map(text, expected, tmp_path):
    (tmp_path / "at.csv").write_text(text)
    assert read_lonlat(tmp_path / "at.csv") == expected


def test_groups_are_found_beside_other_columns(tmp_path):
    path = tmp_path / "stations.csv"
    path.write_text("No;River;Gauge\n1;Inn;a\n2;;b\n3;Lech;z\n")
    assert read_groups(path, ["a", "b", "c"]) == {"a": "Inn"}
    with pytest.raises(InputError, match="gives no variable a group"):
        read_groups(path, ["x"])
    path.write_text("name,sector\na,tech\na,oil\n")
    with pytest.raises(InputError, match="Line 3 gives 'a' a second group"):
        read_groups(path, ["a"])
