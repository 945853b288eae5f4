import pytest

from tailcausal.errors import InputError
from tailcausal.readers.networks.stations import read_positions


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\n007,1.5,-2\nunplaced,,\n",
        "river;Station;Lat;Lon\nInn;007;-2;1,5\n",
        "node,latitude,longitude,plot_x,plot_y\n007,48,13,1.5,-2\n",
    ],
)
def test_layouts(save, text):
    assert read_positions(save(text)) == {"007": (1.5, -2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n", "need the columns"),
        ("name,x,y\na,1,inf\n", "'inf' on line 2"),
        ("name,x,y\na,1,2\na,3,4\n", "second position"),
    ],
)
def test_faults_are_named(save, text, message):
    with pytest.raises(InputError, match=message):
        read_positions(save(text))
