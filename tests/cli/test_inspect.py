import re
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from tailcausal.cli.inspect import inspect
from tailcausal.cli.reading import FLAGS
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
    assert list(FLAGS) == list(ReadOptions.model_fields)


def test_help_needs_no_pandas():
    code = "import sys, tailcausal.cli.inspect; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
