import shlex
import sys

import pytest

from tailcausal.cli import main
from tailcausal.cli.console import console


@pytest.fixture(autouse=True)
def _narrow_terminal(monkeypatch):
    monkeypatch.setattr(console, "_width", 80)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["tailcausal", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run
