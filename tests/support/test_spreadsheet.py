import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailcausal.support.spreadsheet import protect, unprotect


@pytest.mark.parametrize("text", ["=SUM(A1)", "+a", "-a", "@a", "\ta", "\ra", "  =1", "'a"])
def test_formulas_become_text(text):
    assert protect(text) == "'" + text


def test_other_text_is_left_alone():
    assert protect("a=b") == "a=b"
    assert unprotect("'s-Hertogenbosch") == "'s-Hertogenbosch"


@settings(derandomize=True, database=None)
@given(st.text("'=+-@ \t\ra"))
def test_protection_is_reversible(text):
    assert unprotect(protect(text)) == text
