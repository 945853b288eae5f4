import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def clean():
    """Simulated daily values with signs, thousands, a missing one, and names beyond ASCII."""
    values = np.random.default_rng(1).pareto(1, (40, 3)) * [10, 900, 1] - [0, 0, 1]
    dates = pd.date_range("2020-01-01", periods=40, name="date", unit="us")
    frame = pd.DataFrame(values.round(2), dates, ["Köln", "Größe", "c"])
    frame.iloc[4, 1] = np.nan
    return frame


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def same():
    """Assert that two tables are equal to the last bit."""
    return lambda left, right: pd.testing.assert_frame_equal(
        left, right, check_exact=True, check_freq=False
    )
