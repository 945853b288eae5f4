import numpy as np
import pytest

import tailcausal as tc
from tailcausal.checking import checked_sample
from tailcausal.plots.findings import draw_finding

FAULTS = {
    "clipped": lambda x: x.clip(upper=x.quantile(0.99)),
    "shifted dates": lambda x: x.shift(1),
    "rating shift": lambda x: x * np.where(np.arange(len(x)) < 3000, 1, 1.8),
    "stuck": lambda x: x.mask(np.arange(len(x)) // 20 == 200).ffill(),
}


@pytest.mark.parametrize("kind", FAULTS)
@pytest.mark.parametrize("dated", [True, False])
def test_a_finding_is_drawn_above_its_neighbours_with_names_as_text(kind, dated):
    options = {"regulated": 0, "snow": 0, "reach_km": 12}
    flows, _ = tc.simulate("river", p=7, n=6000, seed=1, options=options, shuffle=False)
    flows["X7"] = FAULTS[kind](flows["X7"])
    flows = flows.add_prefix("_$")
    sample = checked_sample(flows if dated else flows.reset_index(drop=True), None, [])
    if kind == "shifted dates" and not dated:
        assert kind not in [finding.kind for finding in sample.findings]
        return
    (finding,) = (finding for finding in sample.findings if finding.kind == kind)
    top, below = draw_finding(sample, finding).axes
    assert [text.get_text() for text in top.get_legend().get_texts()] == ["_$X7"]
    assert finding.neighbours[0] in below.get_legend().get_texts()[0].get_text()
    assert np.isfinite(below.lines[0].get_ydata()).sum() > 10
