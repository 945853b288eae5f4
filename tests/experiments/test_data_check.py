import pytest

import tailcausal as tc
from tailcausal.experiments.studies import data_check


def test_the_study_traces_plain_faults_with_thresholds_from_the_other_region(monkeypatch):
    for name, value in {"_GAUGES": 1, "_BASINS": 1, "_BASIN_GAUGES": 4, "_BASIN_DAYS": 800}.items():
        monkeypatch.setattr(data_check, name, value)
    monkeypatch.setattr(data_check, "_SIMULATED", [{}])
    cases = {
        region: (*tc.simulate("river", p=5, n=6000, seed=seed, shuffle=False), None)
        for seed, region in enumerate(["north", "south"])
    }
    table = data_check.run(cases)
    rates = table.set_index("fault")
    assert rates.loc[["unit changes", "top 0.5% clipped"], "left_out"].tolist() == [1, 1]
    assert rates.gauges[["all faults", data_check.UNTOUCHED]].tolist() == [18, 10]
    assert rates.left_out[data_check.UNTOUCHED] < 0.2 < rates.left_out["all faults"]
    assert data_check.figure(table).axes
    with pytest.raises(tc.InputError, match="needs a truth"):
        data_check.run({"north": (cases["north"][0], None, None)})
