import numpy as np
import pandas as pd
import pytest

import tailcausal as tc


@pytest.fixture(scope="session")
def edges():
    """A table of edges from text such as "a>b b>c@2 c-d"."""

    def parse(text):
        rows = []
        for word in text.split():
            pair, _, lag = word.partition("@")
            kind = "directed" if ">" in pair else "undirected"
            rows.append([*pair.replace("-", ">").split(">"), int(lag or 0), kind])
        return pd.DataFrame(rows, columns=["source", "target", "lag", "kind"])

    return parse


@pytest.fixture(scope="session")
def shocks():
    values = np.random.default_rng(0).pareto(2.5, (4000, 4)) + 1
    days = pd.date_range("2000-01-01", periods=len(values))
    return pd.DataFrame(values, days, ["upper", "side", "middle", "town"])


@pytest.fixture(scope="session")
def flows(shocks):
    """middle = 0.8 upper two days before, and town = 0.5 middle + 0.3 side, each with a shock."""
    middle = shocks.middle + 0.8 * shocks.upper.shift(2, fill_value=1)
    return shocks.assign(middle=middle, town=shocks.town + 0.5 * middle + 0.3 * shocks.side)


@pytest.fixture(scope="session")
def graph(edges):
    return edges("upper>middle middle>town side>town")


@pytest.fixture(scope="session")
def model(flows, graph):
    return tc.fit(flows, graph)


@pytest.fixture(scope="session")
def river():
    """A simulated river, with shared rain, and its tree."""
    return tc.simulate("river", p=6, n=6000, seed=1)
