"""How release 03c1d89 made the files in this folder, from simulated data.

It ran once, with that release imported, and `config/` is a copy of that release's. Do not run it
again: the files stand for what users have stored. The tests call `answers` and `table_columns`.
"""

import json
import runpy
import tempfile
from pathlib import Path

import pandas as pd
from typer.testing import CliRunner

import tailcausal as tc
from tailcausal.cli import app

HERE = Path(__file__).parent
RIVER = HERE / "river.csv"


def run(*arguments):
    done = CliRunner().invoke(app, [str(argument) for argument in arguments])
    assert done.exit_code == 0, done.output


def answers(model):
    """What a saved model says, as far as that is settled by the numbers in its file."""
    flows = tc.read(RIVER)
    source, target = model.effects.loc[0, ["source", "target"]]
    return {
        "effects": model.effects["effect"].tolist(),
        "total_effects": model.total_effects["effect"].tolist(),
        "travel_times": model.travel_times["steps"].tolist(),
        "what_if": model.what_if(flows, add={source: 100})[target].nlargest(5).tolist(),
        "events": model.events(target)["value"].head(5).tolist(),
    }


def table_columns(scratch):
    """The columns, and the keys of `attrs`, of each table that Python or a command gives."""
    flows, result = tc.read(RIVER), tc.load(HERE / "river")
    model = tc.fit(flows, result)
    source, target = model.effects.loc[0, ["source", "target"]]
    tables = {
        "Result.edges": result.edges,
        "Result.edges with lags and a bootstrap": tc.load(HERE / "lagged").edges,
        "ImpactModel.effects": model.effects,
        "ImpactModel.total_effects": model.total_effects,
        "ImpactModel.travel_times": model.travel_times,
        "ImpactModel.predict": model.predict(flows, target),
        "ImpactModel.what_if": model.what_if(flows, add={source: 100}),
        "ImpactModel.explain": model.explain(flows, target),
        "ImpactModel.events": model.events(target),
        "ImpactModel.return_levels": model.return_levels(2),
        "ImpactModel.simulate": model.simulate(10),
    }
    for command, *question in ("explain", "--target", target), ("what-if", "--add", f"{source}=9"):
        out = Path(scratch, f"{command}.csv")
        run(command, RIVER, "--graph", HERE / "river", *question, "--out", out)
        tables[f"{command} --out"] = pd.read_csv(out)
    return {name: [list(table), sorted(table.attrs)] for name, table in tables.items()}


def _keyword_options():
    """The options that no signature shows, with their defaults."""
    from tailcausal.methods import METHODS, load_method
    from tailcausal.models import river
    from tailcausal.readers.options import ReadOptions

    owners = {"read": ReadOptions, "model river": river.Options}
    owners |= {f"method {name}": getattr(load_method(name), "Options", None) for name in METHODS}
    return {name: kind().model_dump(mode="json") for name, kind in owners.items() if kind}


def _write_results():
    flows, _ = tc.simulate("river", p=4, phi=0.7, n=1500, seed=2, options={"reach_km": 90})
    flows.round(1).to_csv(RIVER)
    reading = "--date-order", "ymd", "--missing", "ice", "--conserved"
    run("discover", RIVER, "--max-lag", 3, *reading, "--no-report", "--out", HERE / "river")
    tc.fit(tc.read(RIVER), HERE / "river").save(HERE / "model.json")

    series, _ = tc.simulate("series_contemporaneous", p=5, phi=0.4, n=3000, seed=3)
    knowledge = tc.Knowledge(required=[("X1", "X2")], forbidden=[("X4", "X5")])
    result = tc.discover(series, max_lag=2, knowledge=knowledge, bootstrap=5)
    tc.write_outputs(result, series, HERE / "lagged", report=False)
    for figure in HERE.glob("*/graph.*"):
        figure.unlink()


if __name__ == "__main__":
    _write_results()
    describe = runpy.run_path(str(HERE.parent / "interface.py"))
    with tempfile.TemporaryDirectory() as folder:
        parts = describe["describe"]() | {"tables": table_columns(folder)}
    (HERE / "interface.json").write_text(
        describe["to_json"](parts | {"options": _keyword_options()}), "utf-8"
    )
    stored = answers(tc.load_model(HERE / "model.json"))
    (HERE / "answers.json").write_text(json.dumps(stored) + "\n", "utf-8")
