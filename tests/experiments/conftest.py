import re
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import yaml

from tailcausal.experiments.entries import ModelSetup
from tailcausal.experiments.scores import Scorer, score_replicates
from tailcausal.experiments.simulations import fit_batch
from tailcausal.settings import Settings

PROJECT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def project():
    return PROJECT


@pytest.fixture(scope="session")
def score_batch():
    """Fit and score some seeds, as the rules fit and score_experiment do together."""

    def run(cell, seeds, fits, tuned=None, limit=60, model=None, metrics=None):
        model = model or ModelSetup(use=cell.model)
        replicates = fit_batch(cell, seeds, fits, tuned or {}, limit, model)
        searches = {cell.model: Settings.parse(model.searched)}
        return score_replicates("e", replicates, searches, Scorer.parse(metrics or {}))

    return run


class Pipeline:
    """Snakemake, in a folder of its own and with downloads off unless a test turns them on."""

    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "out"
        self.snakefile = PROJECT / "Snakefile"

    def command(self, config, *arguments):
        """Without a config, the default one is used."""
        path = self.folder / "config.yaml"
        where = ["--snakefile", self.snakefile, "--directory", self.folder]
        if config is None:
            where += ["--config", "download=false"]
        else:
            path.write_text(yaml.safe_dump({"results": "out", "download": False, **config}))
            where += ["--configfile", path]
        return [sys.executable, "-m", "snakemake", *arguments, *where]

    def run(self, config, *arguments, fails=False):
        command = self.command(config, *arguments, "--cores", "2")
        done = subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=600
        )
        assert bool(done.returncode) == fails, done.stdout
        return done.stdout

    def planned(self, config):
        """How many jobs of each rule a run would start."""
        output = self.run(config, "--dry-run")
        table = output.rpartition("Job stats:")[2] if "Job stats:" in output else ""
        return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table, re.M)}


@pytest.fixture(scope="session")
def new_pipeline():
    return Pipeline


@pytest.fixture
def pipeline(tmp_path):
    return Pipeline(tmp_path)


@pytest.fixture
def server(tmp_path):
    """A folder, and the URL on loopback at which it is served."""
    folder = tmp_path / "served"
    folder.mkdir()
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, daemon=True).start()
        yield folder, f"http://127.0.0.1:{httpd.server_port}"
        httpd.shutdown()


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
