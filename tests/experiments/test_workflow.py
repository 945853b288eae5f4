"""The Snakefile, run as a user would run it."""

import os
import re
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest

import tailcausal as tc
from tailcausal.experiments.entries import GridCell, Variant
from tailcausal.experiments.tables import read_scores
from tailcausal.settings import Settings

EXPERIMENT = {"models": ["xscm"], "methods": ["paper"]}
SMALL = {"cells": [[5, 0.4]], "sizes": [1000], "seeds": 4, "batch": 2}
SMALL["experiments"] = {"e": EXPERIMENT}


def batches(output):
    return set(re.findall(r"^ +output: out/fits/\S+/(\S+)\.json\.gz", output, re.M))


def test_a_killed_run_resumes_and_a_changed_config_reruns_what_it_affects(pipeline, score_batch):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = pipeline.command(SMALL, "--cores", "1")
    with subprocess.Popen(command, start_new_session=True, **quiet) as run:
        while run.poll() is None and len(list(pipeline.results.glob("logs/fit/**/*.log"))) < 2:
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    assert not (pipeline.results / "scores.csv").exists()

    resumed = pipeline.run(SMALL)
    assert len(batches(resumed)) == 1
    scores = read_scores(pipeline.results / "scores.csv").drop(columns="seconds")
    paper = [Variant.of(Settings(method="paper"))]
    unbroken = score_batch(GridCell("xscm", 5, 0.4, 1000), range(4), paper)
    pd.testing.assert_frame_equal(scores, unbroken.drop(columns="seconds"))
    assert "fit,e,2," in (pipeline.results / "tables" / "time_by_rule.csv").read_text()

    added = {"e": {**EXPERIMENT, "methods": ["paper", "emst"], "title": "Another title"}}
    more = pipeline.run({**SMALL, "seeds": 5, "experiments": added}, "--dry-run")
    assert batches(more) == {"paper_seeds4-4", "emst_seeds0-1", "emst_seeds2-3", "emst_seeds4-4"}
    swept = {"e": {**EXPERIMENT, "metric": "f1", "sweep": {"paper": {"alpha": [0.01, 0.1]}}}}
    restyled = {"experiments": swept, "journal": True, "methods": {"paper": {"label": "PTCC"}}}
    planned = batches(pipeline.run({**SMALL, **restyled}, "--dry-run"))
    assert planned == {"paper.sweep_seeds0-1", "paper.sweep_seeds2-3"}
    stricter = pipeline.run({**SMALL, "methods": {"paper": {"alpha": 0.001}}}, "--dry-run")
    assert batches(stricter) == {"paper_seeds0-1", "paper_seeds2-3"}
    # As if the kernels had been edited since: they are compiled again, and nothing is fitted.
    (pipeline.results / "kernels_compiled").write_text("other code")
    assert not batches(pipeline.run({**SMALL, "seeds": 2}, "out/scores.csv"))
    assert (pipeline.results / "kernels_compiled").read_text() != "other code"
    assert not (pipeline.results / "config.yaml").exists()  # It spoke of four seeds.
    assert list(read_scores(pipeline.results / "scores.csv")["seed"]) == [0, 1]


def test_the_default_config_is_found_from_elsewhere_and_plans_few_jobs(pipeline):
    jobs = pipeline.planned(None)
    assert 64 <= jobs["total"] <= 400
    assert jobs["warm_up"] == 1
    assert "danube_figure" not in jobs


@pytest.mark.parametrize(
    ("arguments", "cores"),
    [
        ([], ["all"]),
        (["ARGS=--profile profiles/slurm"], []),
        (["ARGS=--profile=profiles/slurm", "CORES=4"], ["4"]),
    ],
)
def test_make_leaves_a_profile_its_own_cores(project, arguments, cores):
    command = ["make", "-n", "-o", ".venv/installed", "-C", project, "full", *arguments]
    # Under `make test`, the outer make's variables would be passed on.
    recipe = subprocess.check_output(command, text=True, env={"PATH": os.environ["PATH"]})
    assert re.findall(r"--cores (\w+)", recipe) == cores


def test_an_unknown_key_stops_the_run_with_one_line(pipeline):
    output = pipeline.run({**SMALL, "sedes": 3}, fails=True)
    assert "Error in the config: Unknown setting 'sedes'" in output
    assert "Traceback" not in output


def test_a_dataset_gets_its_report_and_grid_within_its_threads(pipeline, monkeypatch):
    frame, truth = tc.simulate(p=4, phi=0.6, n=2000)
    frame.to_csv(pipeline.folder / "my data.csv", index=False)
    edges = "".join(f"{edge.source},{edge.target}\n" for edge in truth.edges)
    (pipeline.folder / "truth.csv").write_text(f"source,target\n{edges}")
    # Each Python process writes down the threads that it was allowed.
    (pipeline.folder / "sitecustomize.py").write_text(
        "import os\n"
        "names = 'OPENBLAS_NUM_THREADS', 'NUMBA_NUM_THREADS'\n"
        "with open(os.path.dirname(__file__) + '/threads', 'a') as file:\n"
        "    print(*map(os.getenv, names), file=file)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(pipeline.folder))
    for name in ("OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.setenv(name, "32")
    dataset = {"files": ["my data.csv"], "truth": "truth.csv", "settings": {"method": "paper"}}
    dataset |= {"methods": [], "alphas": [0.005], "quantiles": [0.99, 0.9999]}
    output = pipeline.run({"datasets": {"mine": dataset}})

    expected = tc.discover(frame, "paper")
    assert tc.load(pipeline.results / "datasets" / "mine").graph.arcs == expected.graph.arcs
    table = pd.read_csv(pipeline.results / "tables" / "grid_mine.csv")
    assert list(table["status"]) == ["ok", "failed"]
    assert table["ned"][0] == pytest.approx(expected.score(truth)["ned"], abs=1e-4)
    assert "Fits of paper that failed or timed out: 1." in output
    assert (pipeline.results / "figures" / "grid_mine.pdf").exists()
    assert re.search(r"Provided resources: .*mem_mb", output)
    assert (pipeline.folder / "threads").read_text().count("1 1\n") == 7


def test_a_failed_download_leaves_figures_out_and_is_tried_again(pipeline, server):
    config = {"download": True, "danube": {"url": f"{server[1]}/danube.rda"}}
    ending = pipeline.run(config).rpartition("(100%) done")[2]
    assert re.search(r"Left out: danube_graphs, .*404.* as data/danube/danube.rda", ending)
    assert pipeline.planned(config)["download_danube"] == 1


def test_downloaded_data_give_the_reference_discharges(pipeline, server, shared):
    reference = shared / "data" / "danube"
    shutil.copy(reference / "danube.rda", server[0])
    config = {"download": True, "danube": {"url": f"{server[1]}/danube.rda"}}
    pipeline.run(config, "out/figures/danube_graphs.png")
    written = pipeline.results / "danube" / "discharge.csv"
    assert written.read_text() == (reference / "discharge.csv").read_text()
    jobs = pipeline.planned(config)
    assert jobs["danube_grid_figure"] == 3
    assert "download_danube" not in jobs


@pytest.mark.parametrize(
    ("scheduler", "reply", "status"),
    [
        ("pbs", "    job_state = Q", "running"),
        ("pbs", "    job_state = F\n    Exit_status = 0", "success"),
        ("pbs", "    job_state = F\n    Exit_status = -29", "failed"),
        ("pbs", "    job_state = C\n    exit_status = 271", "failed"),
        ("pbs", "qstat: Unknown Job Id 7.server", "success"),
        ("pbs", "qstat: cannot connect to server", "running"),
        ("sge", "job_number: 7", "running"),
        ("sge", "job_number: 7\nerror reason    1: cannot chdir", "failed"),
        ("sge", "Following jobs do not exist:\n7", "success"),
    ],
)
def test_no_job_that_has_left_the_queue_is_waited_for(project, tmp_path, scheduler, reply, status):
    (tmp_path / "qstat").write_text(
        "#!/usr/bin/env bash\n"
        # PBS Pro tells of a finished job only when asked for its history.
        'if [[ $REPLY_TEXT == *"= F"* && $* != *-x* ]]; then\n'
        '    echo "qstat: 7 Job has finished, use -x or -H" >&2; exit 35\n'
        "fi\n"
        'echo "$REPLY_TEXT"\n'
    )
    (tmp_path / "qstat").chmod(0o755)
    env = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "REPLY_TEXT": reply}
    env |= {"SGE_ROOT": "/opt/sge"} if scheduler == "sge" else {}
    command = [project / "profiles" / "generic" / "status.sh", "7"]
    assert subprocess.check_output(command, env=env, text=True) == f"{status}\n"


def test_the_slurm_test_keeps_an_existing_configuration(project, tmp_path):
    existing = tmp_path / "slurm.conf"
    existing.write_text("mine")
    script = (project / "tests" / "cluster" / "slurm.sh").read_text()
    assert script.count("/etc/slurm/slurm.conf") == 1
    (tmp_path / "slurm.sh").write_text(script.replace("/etc/slurm/slurm.conf", str(existing)))
    done = subprocess.run(["bash", tmp_path / "slurm.sh", existing], capture_output=True, text=True)
    assert (done.returncode, existing.read_text()) == (1, "mine")
    assert "slurm.conf exists" in done.stderr
