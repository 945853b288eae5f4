from pathlib import Path

import numpy as np
import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference values and real data, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference files and data in ../shared")
    return SHARED


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def baselines():
    """Simulated inputs, with what the competing methods' original code makes of them."""
    return Path(__file__).parent / "reference/baselines"
