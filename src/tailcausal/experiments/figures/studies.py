"""The figure that each study draws from its own table."""

from importlib import import_module
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure


def study(table: Path, *, name: str) -> Figure:
    """A study's figure."""
    return import_module(f"tailcausal.studies.{name}").figure(pd.read_csv(table))
