import re
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tailcausal.errors import InputError
from tailcausal.experiments import config as module
from tailcausal.experiments import plan
from tailcausal.experiments.config import Config, Dataset, schema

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


def test_the_lock_pins_every_dependency_within_its_range(project):
    declared = tomllib.loads((project / "pyproject.toml").read_text())["project"]
    extras = [line for extra in declared["optional-dependencies"].values() for line in extra]
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", (project / "requirements.lock").read_text(), re.M))
    for needed in map(Requirement, [*declared["dependencies"], *extras]):
        assert pins.get(canonicalize_name(needed.name), "0") in needed.specifier, "Run `make lock`."


def test_the_snakefile_imports_nothing_heavy():
    code = (
        "import sys; from tailcausal.experiments import config, machine, plan, resources, timing;"
        "print({'numba', 'tigramite', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_docs_name_every_key_and_their_examples_are_valid(project):
    page = (project / "docs" / "configuration.md").read_text(encoding="utf-8")
    sections = (Config, Dataset, module.Experiment, module.MethodSetup, module.Danube)
    assert not [key for s in sections for key in s.model_fields if f"`{key}`" not in page]
    examples = [yaml.safe_load(block) for block in re.findall(r"```yaml\n(.*?)```", page, re.S)]
    assert len([Config.parse(example) for example in examples]) >= 2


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
    assert after == {**before, "emst": [{"method": "emst"}]}


def test_a_family_sets_the_search():
    config = with_experiment({"methods": {"paper": {"alpha": 0.01}}})
    series = config.settings("paper", "series_lagged")
    assert (series.alpha, series.min_lag, series.max_lag) == (0.01, 1, 1)
    assert not config.settings("paper", "husler_reiss").directed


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
        ({"datasets": {"x": {"files": ["a"], "settings": {"method": "pc"}}}}, {}, "Unknown method"),
        ({}, {"models": ["xcsm"]}, "experiments.e: Unknown model 'xcsm'"),
        ({}, {"methods": ["papre"]}, "experiments.e: Unknown method 'papre'"),
        ({}, {"methods": ["gong"], "models": ["series_lagged"]}, "'gong' does not use min_lag"),
        ({}, {"shown": ["gong"]}, "'gong' is shown but not fitted"),
        ({}, {"alphas": [0.01]}, "both alphas and quantiles"),
        ({}, {"alphas": [0.01], "quantiles": [0.9], "sizes": [1, 2]}, "one model, one size"),
    ],
)
def test_a_bad_config_is_refused_by_name(top, experiment, message):
    with pytest.raises(InputError, match=re.escape(message)):
        with_experiment(top, **experiment)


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
