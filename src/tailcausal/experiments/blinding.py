"""Blinding: a method in a comparison sees the columns as X1, X2, ... in a random order.

Simulated columns come in causal order, and real ones have telling names, such as a gauge's
kilometre. A method could score well from either without looking at the values.
"""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from tailcausal.graph import Graph, name_order
from tailcausal.methods import METHODS
from tailcausal.methods.base import Fit
from tailcausal.sample.tails import tail_nodes
from tailcausal.settings import Settings
from tailcausal.simulation import random_names, renamed


def random_stream(key: str) -> np.random.Generator:
    """A generator that depends on the text alone, so on neither the job nor the machine."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))


@dataclass(frozen=True)
class Blinding:
    """The alias of each column of one table. Without any, nothing is hidden."""

    aliases: Mapping[str, str]

    @classmethod
    def of(cls, columns: Iterable[str], key: str) -> Self:
        """Aliases drawn from the key, whichever order the columns come in."""
        return cls(random_names(sorted(columns, key=name_order), random_stream(f"blind {key}")))

    def frame(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The table under its aliases. `prepare` then puts the columns in their order."""
        return frame.rename(columns=self.aliases)

    def graph(self, graph: Graph) -> Graph:
        """A true graph under the aliases, with its nodes in their order too."""
        return renamed(graph, self.aliases)

    def settings(self, settings: Settings) -> Settings:
        """The settings with an alias wherever they name a column."""
        aliases = _with_tails(self.aliases)
        changes: dict[str, Any] = {
            name: {aliases.get(column, column): value for column, value in by_column.items()}
            for name in ("tail", "transform", "stations")
            if isinstance(by_column := getattr(settings, name), dict)
        }
        if settings.drivers:
            changes["drivers"] = tuple(_translated(settings.drivers, aliases))
        if settings.knowledge:
            known = _translated(settings.knowledge.model_dump(), aliases)
            changes["knowledge"] = settings.knowledge.parse(known)
        if settings.method not in METHODS:  # No option of a built-in method names a column.
            changes["options"] = _translated(settings.options, aliases)
        return settings.model_copy(update=changes)

    def unblinded(self, found: Fit) -> Fit:
        """A method's graph and scores under the real names."""
        if not self.aliases:
            return found
        columns = {alias: column for column, alias in self.aliases.items()}
        names = _with_tails(columns)
        pairs = found.pairs and {
            (names.get(source, source), names.get(target, target)): score
            for (source, target), score in found.pairs.items()
        }
        return replace(found, graph=renamed(found.graph, columns), pairs=pairs)

    def __str__(self) -> str:
        by_alias = sorted(self.aliases.items(), key=lambda item: name_order(item[1]))
        return ", ".join(f"{alias} for {column}" for column, alias in by_alias)


def _with_tails(names: Mapping[str, str]) -> dict[str, str]:
    """The mapping, extended to the two nodes of a column whose tails both count."""
    tails = {
        node: other
        for old, new in names.items()
        for node, other in zip(tail_nodes(old, "both"), tail_nodes(new, "both"), strict=True)
    }
    return tails | dict(names)


def _translated(value: Any, aliases: Mapping[str, str], nested: bool = False) -> Any:
    """Some settings, with each text that is a column's name replaced. Their own keys stay."""
    if isinstance(value, dict):
        return {
            aliases.get(key, key) if nested else key: _translated(item, aliases, True)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [_translated(item, aliases, True) for item in value]
    return aliases.get(value, value) if isinstance(value, str) else value
