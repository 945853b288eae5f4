"""Messages name flags under the command, and arguments in Python."""

import ast
import re
from pathlib import Path

import pytest

import tailcausal
from tailcausal.cli import spell_as_flag
from tailcausal.errors import setting, spelling


@pytest.mark.parametrize(
    ("given", "typed"),
    [
        (("max_lag",), "--max-lag"),
        (("hold",), "--hold"),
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


def test_no_message_of_the_library_holds_a_flag():
    package, found = Path(tailcausal.__file__).parent, []
    for path in set(package.rglob("*.py")) - set((package / "cli").glob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        # The flags of other programs, such as git, are no flags of ours.
        names = {name for text in texts for name in re.findall(r"--([a-z][a-z-]*)", text)}
        ours = [name for name in names if spell_as_flag(name, ...) == f"--{name}"]
        found += [f"{path.name}: --{name}" for name in ours]
    assert found == []
