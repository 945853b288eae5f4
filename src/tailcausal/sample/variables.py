"""From columns to the graph's variables: lower tails, both tails, and the common driver.

The variables are defined once, from the data that are analysed. Any later table is then turned
into the same variables, with the same medians and the same weights in the driver.
"""

from collections import Counter
from dataclasses import replace
from statistics import mode

import numpy as np

from tailcausal.errors import InputError, listing
from tailcausal.sample.common_driver import DRIVER, driver_recipe, driver_values
from tailcausal.sample.sample import Sample, Variable
from tailcausal.sample.tails import tail_nodes
from tailcausal.settings import Settings


def define_variables(sample: Sample, settings: Settings) -> tuple[Variable, ...]:
    """The variables that `tail` and `common_driver` make of a sample of plain columns."""
    tail, recipes = settings.tail, {}
    columns = dict(zip(sample.names, sample.values, strict=True))
    if settings.common_driver:
        recipes[DRIVER] = driver_recipe(sample)
        columns[DRIVER] = driver_values(columns, recipes[DRIVER])
    if isinstance(tail, str):
        tails = dict.fromkeys(columns, tail)
    else:
        sample.by_column("tail", {name: t for name, t in tail.items() if name not in recipes})
        tails = {name: tail.get(name, "upper") for name in sample.names}
        # Unless it is told otherwise, the driver has the tail that most columns have.
        tails.setdefault(DRIVER, tail.get(DRIVER, mode(tails.values())))
    variables = []
    for column, series in columns.items():
        nodes = tail_nodes(column, tails[column])
        half = float(np.nanmedian(series)) if len(nodes) > 1 else None
        variables += [
            Variable(name=name, column=column, sign=sign, half=half, recipe=recipes.get(column))
            for name, sign in nodes.items()
        ]
    counts = Counter(variable.name for variable in variables)
    if clashes := sorted(name for name, count in counts.items() if count > 1):
        raise InputError(f"{listing(clashes)} names both a column and a tail. Rename the column.")
    return tuple(variables)


def as_variables(sample: Sample, variables: tuple[Variable, ...]) -> Sample:
    """A sample of plain columns as these variables. Its values share no memory with the table."""
    columns = dict(zip(sample.names, sample.values, strict=True))
    raw = np.full((len(variables), len(sample.axis)), np.nan)
    for row, variable in zip(raw, variables, strict=True):
        if variable.recipe and variable.recipe.keys() <= columns.keys():
            columns[variable.column] = driver_values(columns, variable.recipe)
        if variable.column in columns:
            row[:] = columns[variable.column]
    absent = frozenset(v for v, variable in enumerate(variables) if variable.column not in columns)
    made = replace(sample, variables=variables, values=raw, absent=absent)
    if (made.signs == 1).all():
        return made
    values = raw * made.signs[:, None]
    for row, variable in zip(values, variables, strict=True):
        if variable.half is not None:
            np.maximum(row, variable.sign * variable.half, out=row)
    return replace(made, values=values, unadjusted=raw)
