"""Every example in the source runs, and every public name is documented as its signature has it."""

import ast
import doctest
import inspect
import re
from collections import defaultdict
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pydantic
import pytest

import tailcausal as tc

PACKAGE = Path(tc.__file__).parent
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        path.read_text(encoding="utf-8")
    )
    for path in sorted(PACKAGE.rglob("*.py"))
}


def members(cls):
    """The public methods and properties that this package gives a class."""
    own = [base for base in reversed(cls.__mro__) if base.__module__.startswith("tailcausal.")]
    for name, member in {k: v for base in own for k, v in vars(base).items()}.items():
        member = getattr(member, "__func__", member)
        is_code = inspect.isfunction(member) or isinstance(member, property | cached_property)
        if is_code and not name.startswith(("_", "model_post_init")):
            yield name, member


def public():
    for name in tc.__all__:
        yield name, (item := getattr(tc, name))
        if inspect.isclass(item):
            yield from ((f"{name}.{key}", member) for key, member in members(item))


PUBLIC = dict(public())


def section(doc, *titles):
    """The text under some of a Google-style docstring's headings."""
    return "".join(re.findall(rf"^(?:{'|'.join(titles)}):\n((?:    .*\n|\n)+)", doc + "\n", re.M))


def listed(doc, *titles):
    return set(re.findall(r"^    \**(\w+)(?: \(.*?\))?:", section(doc, *titles), re.MULTILINE))


def arguments(item):
    if inspect.isclass(item) and issubclass(item, pydantic.BaseModel):
        return set(item.model_fields)
    if inspect.isclass(item) and issubclass(item, Exception):
        return set()
    names = inspect.signature(item).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def faults(item):
    """What a docstring lacks, or has wrong. A property needs only to be described."""
    doc = inspect.cleandoc(item.__doc__ or "")
    if isinstance(item, property | cached_property):
        return [] if doc else ["no docstring"]
    taken, described = arguments(item), listed(doc, "Args")
    if inspect.isclass(item):
        described |= listed(doc, "Attributes") & taken
    found = [f"{name} is not described" for name in sorted(taken - described)]
    found += [f"{name} is no argument" for name in sorted(described - taken)]
    if inspect.isfunction(item):
        returns = inspect.signature(item).return_annotation not in (None, "None")
        found += ["no Returns"] * (returns and not section(doc, "Returns", "Yields"))
    return found + ["no Example"] * (">>>" not in section(doc, "Example", "Examples"))


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_describes_its_arguments_and_result_and_has_an_example(name):
    assert faults(PUBLIC[name]) == []


def test_a_docstring_that_has_drifted_would_be_seen():
    def drifted(frame, lag) -> int:
        """Count.

        Args:
            frame: The data.
            max_lag: The lag.
        """

    expected = ["lag is not described", "max_lag is no argument", "no Returns", "no Example"]
    assert faults(drifted) == expected


@pytest.mark.parametrize("module", [name for name, source in SOURCES.items() if ">>> " in source])
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(import_module(module), verbose=False, optionflags=flags)
    assert not failed
    # doctest passes over a docstring that it cannot reach, such as an attribute's.
    assert attempted == len(re.findall(r"^ *>>> ", SOURCES[module], re.MULTILINE))


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for module, source in SOURCES.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(module)
    assert {name: modules for name, modules in places.items() if len(modules) > 1} == {}
