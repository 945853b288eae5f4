"""Codes for missing values are never kept silently, and real extremes are never lost."""

import numpy as np
import pandas as pd
import pytest

from tailcausal.sample.missing_codes import without_codes


def checked(values, *codes, count=6):
    values = np.array(values, dtype=float)
    for place, code in enumerate(codes):
        values[10 * place : 10 * place + count] = code
    frame, notes = pd.DataFrame({"a": values}), []
    missing = without_codes(frame, notes)["a"].isna().sum()
    assert frame["a"].notna().all()
    return missing, " ".join(notes)


@pytest.fixture
def flows(rng):
    return (50 + 20 * rng.pareto(2, 600)).round(2)


@pytest.mark.parametrize(
    "code",
    [-9999, -777, -100, -28316.818359, 9999, 99999.999, 999999999, 32767, 1e20]
    + [float(np.float32(value)) for value in (9.96921e36, -999.9, 9999.9)],
)
def test_a_plain_code_is_missing(flows, code):
    missing, note = checked(flows, code)
    assert missing == 6
    assert float(note.split()[0]) == code


def test_several_codes_in_one_column(flows):
    assert checked(flows, -999, -888, -777, 99999, 999999)[0] == 30


@pytest.mark.parametrize(("shift", "code"), [(0, 123456), (0, -1), (4000, 0), (-70, -5555)])
def test_another_repeated_far_value_is_named(flows, shift, code):
    missing, note = checked(flows + shift, code)
    assert (missing, note.partition(" in ")[0]) == (0, f"{code} was kept as a value")


def test_nines_amid_real_values_are_named(rng):
    assert "9999 was kept" in checked(rng.uniform(5000, 15000, 600).round(), 9999, count=9)[1]


def test_a_value_can_be_declared_real(flows):
    frame = pd.DataFrame({"a": [*flows, -9999, -9999]})
    notes = []
    without_codes(frame, notes)
    assert 'frame.attrs["keep"] = [-9999]' in notes[0]
    frame.attrs["keep"] = [-9999]
    assert without_codes(frame, notes).equals(frame)
    assert len(notes) == 1


@pytest.mark.parametrize("seed", range(20))
def test_real_records_raise_no_alarm(seed):
    rng = np.random.default_rng(seed)
    tail = rng.pareto(1, 2000)
    for values in [
        tail,
        rng.standard_t(2, 2000).round(3),
        (tail * (rng.random(2000) < 0.3)).round(1),
        tail.clip(max=20),
        rng.poisson(2, 2000),
        rng.integers(0, 2, 2000),
        rng.normal(8, 6, 2000).round(),
    ]:
        assert checked(values) == (0, "")
