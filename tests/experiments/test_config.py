import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from tailcausal.errors import InputError
from tailcausal.experiments import catalogue, entries, plan
from tailcausal.experiments.config import Config, schema
from tailcausal.experiments.sections import Dataset
from tailcausal.settings import Settings

GRID = {"results": "out", "cells": [[5, 0.4]], "sizes": [500]}


def with_experiment(top=None, **experiment):
    experiments = {"e": {"models": ["xscm"], "methods": ["paper"], **experiment}}
    return Config.parse({**GRID, "experiments": experiments, **(top or {})})


def shipped(project, name):
    return Config.parse(yaml.safe_load((project / "config" / f"{name}.yaml").read_text()))


def seed_ranges(config):
    return [(batch["first"], batch["last"]) for batch in plan.batches(config)]


def test_the_schema_is_current(project):
    saved = project / "workflow" / "schemas" / "config.schema.json"
    assert saved.read_text(encoding="utf-8").strip() == schema(), "Run `make schema`."


def test_the_snakefile_imports_nothing_heavy():
    code = (
        "import sys; from tailcausal.experiments import config, plan;"
        "from tailcausal.experiments.running import resources, provenance, warm_up;"
        "print({'numba', 'tigramite', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_shipped_configs_write_to_folders_of_their_own(project):
    names = [path.stem for path in (project / "config").glob("*.yaml")]
    assert len({shipped(project, name).results for name in names}) == len(names) >= 3


def test_the_reduced_grid_makes_every_figure_of_the_full_one(project):
    full, quick = shipped(project, "config"), shipped(project, "quick")
    assert plan.figures(quick) == plan.figures(full)
    assert plan.danube_figures(quick) == plan.danube_figures(full)
    assert quick.methods == full.methods


def test_the_captions_name_each_of_the_papers_figures_once(project):
    text = "".join(path.read_text() for path in (project / "workflow" / "report").glob("*.rst"))
    numbers = sorted(map(int, re.findall(r"Figure (\d+) of the paper\.", text)))
    assert numbers == list(range(1, 15))  # 15 to 17 share a template.


def test_sixty_cells_of_fifty_seeds_are_sixty_jobs():
    top = {"cells": [[p, 0.1] for p in range(5, 35)], "sizes": [500, 5000]}
    config = with_experiment(top | {"together": ["paper", "gong"]}, methods=["paper", "gong"])
    assert seed_ranges(config) == [(0, 49)] * 60


@pytest.mark.parametrize(
    ("seeds", "expected"),
    [(1, [(0, 0)]), (4, [(0, 3)]), (6, [(0, 3), (4, 5)]), (8, [(0, 3), (4, 7)])],
)
def test_a_full_batch_keeps_its_name_whatever_the_number_of_seeds(seeds, expected):
    assert seed_ranges(with_experiment({"seeds": seeds, "batch": 4})) == expected


def test_an_added_method_leaves_the_shared_job_as_it_was():
    def jobs(methods):
        config = with_experiment({"together": ["paper", "adaptive"]}, methods=methods)
        named = [SimpleNamespace(**batch) for batch in plan.batches(config)]
        return {job.methods: plan.fits_of(config, job) for job in named}

    before, after = jobs(["paper", "adaptive"]), jobs(["emst", "adaptive", "paper"])
    assert after == {**before, "emst": [entries.Variant.of(Settings(method="emst"))]}


def test_a_family_sets_the_search():
    config = with_experiment({"methods": {"paper": {"alpha": 0.01}}})
    series = config.variant("paper", "series_lagged").settings
    assert (series.alpha, series.min_lag, series.max_lag) == (0.01, 1, 1)
    assert not config.variant("paper", "husler_reiss").settings.directed


@pytest.mark.parametrize(
    ("top", "experiment", "message"),
    [
        ({"sedes": 3}, {}, "Unknown setting 'sedes'"),
        ({"methods": {"paper": {"alpah": 0.1}}}, {}, "'methods.paper.alpah'. Did you mean 'alpha'"),
        ({"results": "results/published"}, {}, "make publish"),
        ({"results": "results/published/a/b"}, {}, "make publish"),
        ({"sizes": [500, 500]}, {}, "'500' is listed twice"),
        ({"cells": []}, {}, "experiments.e: It needs cells"),
        ({"cells": [[5, 0]]}, {}, "cells.0.1 cannot be 0"),
        ({"studies": {"calibrate": 3}}, {}, "Unknown study 'calibrate'"),
        ({"danube": {"shown": ["tree"]}}, {}, "'tree' is shown but not fitted"),
        ({"datasets": {"../x": {"files": ["a.csv"]}}}, {}, "cannot be '../x'"),
        ({"datasets": {"x": {"files": ["a"], "settings": {"method": "pq"}}}}, {}, "Unknown method"),
        ({"methods": {"paper": {"options": {"margns": "hill"}}}}, {}, "Did you mean 'margins'"),
        ({"danube": {"fits": [{"method": "tree", "options": {"scal": 1}}]}}, {}, "danube: Unknown"),
        ({"methods": {"mine": {"alpha": 0.1}}}, {}, "Define it with use or command"),
        ({"methods": {"mine": {"use": "papre"}}}, {}, "methods.mine: Unknown method 'papre'"),
        ({"methods": {"mine": {"method": "paper"}}}, {}, "Write use in place of method"),
        ({"methods": {"mine": {"use": "paper", "command": "x"}}}, {}, "either use or command"),
        ({"methods": {"paper": {"use": "adaptive"}}}, {}, "methods.paper: That name is taken"),
        ({"models": {"m": {"use": "river", "options": {"snwo": 1}}}}, {}, "models.m: "),
        ({"studies": {"calibration": ["a"]}}, {}, "Give a number of replicates"),
        ({"suite": {"camels": ["thur"]}}, {}, "Unknown network 'thur'"),
        ({"suite": {"cases": "a", "methods": ["mine"]}}, {}, "suite: Unknown method 'mine'"),
        ({}, {"models": ["xcsm"]}, "experiments.e: Unknown model 'xcsm'"),
        ({}, {"methods": ["papre"]}, "experiments.e: Unknown method 'papre'"),
        ({}, {"methods": ["gong"], "models": ["series_lagged"]}, "'gong' does not use min_lag"),
        ({}, {"shown": ["gong"]}, "'gong' is shown but not fitted"),
        ({}, {"reference": "gong"}, "'gong' is the reference but not fitted"),
        ({}, {"sweep": {"gong": {"beta": [1, 2]}}}, "'gong' is swept but not fitted"),
        ({}, {"sweep": {"paper": {"alpha": [1, 2], "quantile": [1, 2]}}}, "sweeps 2 options"),
        ({"reference": "papre"}, {}, "reference: Unknown method 'papre'"),
        ({"methods": {"paper": {"conda": "r.yaml"}}}, {}, "conda is the environment of a command"),
        ({"methods": {"paper": {"label": "gong"}}}, {}, "Two methods share 'gong'"),
        ({"journal": {"width": 170}}, {}, "journal.width cannot be 170"),
        ({"causalrivers": {"samples": ["close_4"]}}, {}, "Unknown kind of sample 'close_4'"),
        ({}, {"alphas": [0.01]}, "both alphas and quantiles"),
        ({}, {"alphas": [0.01], "quantiles": [0.9], "sizes": [1, 2]}, "one model, one size"),
    ],
)
def test_a_bad_config_is_refused_by_name(top, experiment, message):
    with pytest.raises(InputError, match=re.escape(message)):
        with_experiment(top, **experiment)


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ({"datasets": {"d": {"files": ["absent.csv"]}}}, "datasets.d: There is no absent.csv"),
        ({"futures": {"f": {"contracts": "absent"}}}, "futures.f: There is no absent"),
        ({"methods": {"m": {"use": "no_such_module:f"}}}, "methods.m: .*no_such_module"),
        ({"methods": {"m": {"use": "textwrap:dedent", "options": {"cut": 1}}}}, "methods.m: .*cut"),
        ({"methods": {"m": {"command": "no-such-program {data} {edges}"}}}, "no-such-program"),
        ({"models": {"m": {"use": "no_such_module:f"}}}, "models.m: .*no_such_module"),
    ],
)
def test_what_this_machine_lacks_is_named_before_any_job(top, message):
    with pytest.raises(InputError, match=message):
        plan.check(Config.parse({"results": "out", **top}))


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        ({"metric": "auc"}, "experiments.e.metric: Unknown metric 'auc'"),
        ({"sweep": {"paper": {"alpha": [0.1, 2]}}}, "e.sweep.paper: alpha cannot be 2"),
        ({"sweep": {"paper": {"margns": [1, 2]}}}, "e.sweep.paper: Unknown setting 'margns'"),
    ],
)
def test_a_bad_metric_or_sweep_is_refused_before_any_job(experiment, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan.check(with_experiment({}, **experiment))


def test_a_sweep_varies_a_setting_if_the_method_has_it_and_else_an_option():
    paper, gong = (with_experiment({}).variant(name, "xscm") for name in ("paper", "gong"))
    assert paper.swept("alpha", 0.1).settings.alpha == 0.1
    assert gong.swept("alpha", 0.1).settings.options == {"alpha": 0.1}
    assert gong.swept("options.seed", 2).settings.options == {"seed": 2}


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        ({"settings": {"method": "textwrap:dedent"}, "alphas": [0.1]}, "d: .* does not use alpha"),
        ({"settings": {"step": "banana"}}, "datasets.d: step cannot be 'banana'"),
        ({"read": {"step": "banana"}}, "datasets.d.read: step cannot be 'banana'"),
    ],
)
def test_what_would_fail_on_any_data_is_refused_before_any_job(dataset, message):
    def check(**more):
        plan.check(Config.parse({"results": "out", "datasets": {"d": {"files": ["."], **more}}}))

    check(settings={"step": "Rows"}, read={"step": "daily"})
    with pytest.raises(InputError, match=message):
        check(**dataset)


def test_training_models_are_refused_only_where_they_would_be_used_in_vain():
    top = {"methods": {"paper": {"training_models": 3}, "gong": {"training_models": 3}}}
    plan.check(with_experiment(top, methods=["gong"]))
    with pytest.raises(InputError, match=r"methods\.paper: 'paper' cannot be tuned"):
        plan.check(with_experiment(top))


@pytest.mark.parametrize("name", ["config", "quick", "real_data"])
def test_the_first_releases_configs_plan_what_they_did(name):
    folder = Path(__file__).parent / "released_configs"
    config = Config.parse(yaml.safe_load((folder / f"{name}.yaml").read_text()))
    jobs = len(list(plan.batches(config)))
    figures = set(plan.figures(config) + plan.danube_figures(config)) - {"real_scores"}
    assert (jobs, len(figures)) == {"config": (95, 24), "quick": (43, 24), "real_data": (0, 8)}[
        name
    ]


def test_a_variant_serves_wherever_a_method_is_named():
    model = {"graph": "g", "gamma": "v", "sample": "s"}
    config = with_experiment(
        {
            "methods": {"paper": {"alpha": 0.02}, "p95": {"use": "paper", "quantile": 0.95}},
            "danube": {"fits": [{"method": "p95", "max_lag": 2}]},
            "imported": {"models": {"r": model}, "methods": ["p95"]},
            "datasets": {"d": {"files": ["a"], "truth": "t", "settings": {"method": "p95"}}},
        },
        methods=["p95"],
    )
    cases = catalogue.collections(config)
    summers = cases["danube"]["summers"].fits
    fits = [config.variant("p95", "xscm"), summers[-1], *cases["imported"]["r"].fits]
    for fit in [*fits, *cases["real"]["d"].fits]:
        found = fit.settings
        assert (fit.name, found.method, found.quantile, found.alpha) == ("p95", "paper", 0.95, None)
    assert summers[-1].settings.max_lag == 2
    assert summers[0].settings == Settings(method="paper")  # The paper's own fit is left alone.


def test_a_tilde_is_the_home_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    paths = {"files": ["~/a"], "truth": "~/b", "positions": "~/c", "groups": "~/d"}
    model = {"graph": "~/e", "gamma": "~/f", "sample": "~/g"}
    config = Config.parse(
        {"results": "~/out", "data_folder": "~", "datasets": {"d": paths}, "suite": {"cases": "~"}}
        | {"futures": {"f": {"contracts": "~/h"}}, "imported": {"models": {"r": model}}}
    )
    assert config.results == tmp_path / "out"
    assert "~" not in config.model_dump_json()


def test_an_experiment_cannot_take_another_figures_name():
    experiments = {"method_comparison": {"models": ["xscm"], "methods": ["paper"]}}
    with pytest.raises(InputError, match="Two figures are named 'method_comparison'"):
        plan.figures(Config.parse({**GRID, "experiments": experiments}))


@pytest.mark.parametrize(
    ("given", "points"),
    [
        ({}, 16),
        ({"settings": {"method": "tree"}}, 4),
        ({"settings": {"method": "bodik"}}, 0),
        ({"alphas": [], "quantiles": []}, 0),
        ({"alphas": [0.1, 0.2], "quantiles": []}, 2),
    ],
)
def test_a_datasets_grid_varies_what_its_method_uses(given, points):
    assert len(Dataset.parse({"files": ["a.csv"], **given}).grid) == points


def test_a_simulated_market_stands_in_only_where_none_is_given():
    examples = {"results": "out", "examples": True}
    assert Config.parse(examples).markets["simulated"].simulated
    real = Config.parse({**examples, "futures": {"mine": {"contracts": "folder"}}})
    assert plan.market_figures(real) == {"futures_graph": "mine"}


def test_outputs_of_an_earlier_config_are_named(tmp_path):
    old = ["datasets/d/explain.csv", "figures/gone.png", "futures/f/summary.csv", "tables/gone.csv"]
    for name in ("scores.csv", "figures/e.png", "datasets/d/report.html", *old):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    experiments = {"e": {"models": ["xscm"], "methods": ["paper"]}}
    parts = {"experiments": experiments, "datasets": {"d": {"files": ["a"]}}}
    assert plan.left_over(Config.parse({**GRID, "results": tmp_path, **parts})) == old
