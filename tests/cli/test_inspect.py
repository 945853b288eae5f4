import re
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from tailcausal.cli.flags import FLAGS
from tailcausal.cli.inspect import inspect
from tailcausal.errors import InputError
from tailcausal.readers.options import ReadOptions

TEXT = "Datum;[red]a;=b\n05.06.2020;2,5;-999\n02.06.2020;1,5;3\n01.06.2020;1,5;4\n"


def run(*arguments):
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


@pytest.fixture
def path(tmp_path):
    (tmp_path / "in.csv").write_text(TEXT)
    return tmp_path / "in.csv"


def test_it_shows_what_was_understood(path):
    output = run(path)
    for text in [
        "semicolons",
        "2020-06-01 to 2020-06-05",
        "Step: 1 day",
        "Gaps: 1",
        "newest first",
    ]:
        assert text in output
    assert re.search(r"\[red\]a +3 +0 +2 +1.5 +1.5 +2.5", output)
    assert re.search(r"=b +2 +1 +0 +3 +3.5 +4", output)


def test_it_folds_what_is_alike_and_fits_80_columns(tmp_path):
    for number, first in enumerate([1, 1, 3]):
        rows = [f"2020-06-0{day},{day}234567.125" for day in range(first, 8)]
        path = tmp_path / f"a_gauge_with_a_name_that_is_far_too_long_{number}.csv"
        path.write_text("\n".join(["Title", *["Subtitle"] * number, "date,value", *rows]))
    output = run(tmp_path)
    assert max(map(len, output.splitlines())) <= 80
    text = " ".join(output.split())
    assert text.count("separated by commas") == text.count("Skipped above") == 1
    assert re.search(r"2020-06-01 to 2020-06-07: '\w+_0', '\w+_1' 2020-06-03 to 2020-06-07: ", text)


def test_it_writes_a_longer_step(path):
    run(path, "--step", "W", "--aggregate", "max", "--write", out := path.with_name("out.csv"))
    assert out.read_text().splitlines()[1:] == ["2020-06-01,2.5,4.0"]


def test_it_writes_the_selection_dates_first(path):
    run(
        path,
        "--write",
        out := path.with_name("out.csv"),
        "--columns",
        "=b",
        "--start",
        "2020-06-02",
    )
    assert out.read_text() == "date,'=b\n2020-06-02,3.0\n2020-06-05,\n"


def test_it_never_overwrites_its_input(path):
    with pytest.raises(InputError, match="one of the files read"):
        run(path.parent, "--write", path)
    assert path.read_text() == TEXT


def test_every_option_has_a_flag():
    assert {*FLAGS, "step"} == set(ReadOptions.model_fields)


def test_help_needs_no_pandas():
    code = "import sys, tailcausal.cli.inspect; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
