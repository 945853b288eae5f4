"""Messages name flags under the command, and arguments in Python."""

import pytest

from tailcausal.cli import spell_as_flag
from tailcausal.errors import setting, spelling


@pytest.mark.parametrize(
    ("given", "typed"),
    [
        (("max_lag",), "--max-lag"),
        (("step", "rows"), "--step rows"),
        (("conserved", True), "--conserved"),
        (("directed", False), "--undirected"),
        (("header", False), "--no-header"),
        (("common_unit", False), "--mixed-units"),
        (("decluster", 5), "--decluster-window 5"),
        (("keep", -999.0), "--keep=-999"),
        (("missing", "no ice; $HOME"), "--missing 'no ice; $HOME'"),
        (("decimal", ","), "--decimal ','"),
        (("tail", {"a": "lower", "b": "both"}), "--tail a=lower --tail b=both"),
        (("options", {"staggered": True}), "--option staggered=true"),
        (("criterion", "bic"), "--option criterion=bic"),
        (("criterion",), "criterion"),
    ],
)
def test_a_setting_is_spelt_as_it_is_typed(given, typed):
    with spelling(spell_as_flag):
        assert setting(*given) == typed
