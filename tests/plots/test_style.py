import math
import warnings
from itertools import combinations, starmap
from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from matplotlib.colors import to_rgb

from tailcausal.plots.style import (
    new_figure,
    plain_ticks,
    save,
    style,
    tint,
)


def titled(text):
    with style():
        figure = new_figure(2, 1)
        figure.add_subplot().set_title(text)
    return figure


def texts(path):
    return [element.text for element in ElementTree.parse(path).iterfind(".//{*}text")]


def test_global_settings_are_left_alone(tmp_path):
    before = dict(mpl.rcParams.items())
    save(titled("a"), tmp_path / "a")
    assert dict(mpl.rcParams.items()) == before


def test_files_do_not_depend_on_the_clock(tmp_path, monkeypatch):
    suffixes = ("pdf", "png", "svg")
    for run, now in ("one", "0"), ("two", "1000000000"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", now)
        save(titled("a"), tmp_path / run / "q0.99", suffixes)
    for suffix in suffixes:
        one, two = (tmp_path / run / f"q0.99.{suffix}" for run in ("one", "two"))
        assert one.read_bytes() == two.read_bytes()


@pytest.mark.parametrize("text", ["$x$", r"$\nonsense{$", "<script>&", "螺纹钢"])
def test_text_stays_text(tmp_path, text):
    save(titled(text), tmp_path / "a", ["svg"])
    assert text in texts(tmp_path / "a.svg")


def test_a_missing_font_is_one_note_and_no_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("tailcausal.plots.style._cjk_font", list)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        (note,) = save(titled("螺纹钢"), tmp_path / "a", ["png", "pdf"])
        assert save(titled("Köln"), tmp_path / "b", ["png"]) == []
    assert "螺" in note


def test_a_logarithmic_axis_shows_plain_numbers(tmp_path):
    with style():
        figure = new_figure(3, 2)
        ax = figure.add_subplot(xscale="log", xlim=(1, 1000))
        plain_ticks(ax.xaxis)
    save(figure, tmp_path / "a", ["svg"])
    assert {"1", "10", "100", "1,000"} <= set(texts(tmp_path / "a.svg"))


def test_a_failure_leaves_no_file(tmp_path):
    with pytest.raises(ValueError, match="not supported"):
        save(titled("a"), tmp_path / "a", ["png", "nonsense"])
    assert list(tmp_path.iterdir()) == []


def test_no_two_of_eleven_groups_look_alike():
    fills = [to_rgb(tint(group)) for group in range(11)]
    assert min(starmap(math.dist, combinations(fills, 2))) > 0.15
