"""Stress scenarios: all variables, and a portfolio, given that some are seen to be extreme.

This is the conditional law P(Y | X ≥ x), drawn by `impact.conditional_extremes`. It reads no edge.
A portfolio's value at risk under it is the CoVaR of Girardi and Ergün (2013), whose condition is
also "at least so extreme".
"""

from collections.abc import Sequence
from statistics import mode
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from tailcausal.errors import InputError, Note, counted, listing, setting
from tailcausal.impact.conditional_extremes import Scenarios, draw_scenarios, rows_reaching
from tailcausal.impact.named_levels import Level, Levels, by_name, find_levels
from tailcausal.impact.notes import CONDITIONAL, CONTEXT, with_notes
from tailcausal.impact.questions.base import Answer, Column, Question, figure
from tailcausal.impact.structural_model import StructuralModel
from tailcausal.support.arrays import Floats

PORTFOLIO = "portfolio"
_CONDITIONS = (
    "This conditions: it shows what comes with such values, in their causes and in all that share "
    "a driver with them, and needs no directions. To intervene, so that only their effects move, "
    "ask what_if."
)
_OUTSIDE = 0.05
_FEWEST_ROWS = 5
"""A variable must have been observed in this many of the rows behind the draws."""
_SPELL, _BUNCHED = 0.1, 0.4
"""The draws are bunched if one stretch of the first share of the record holds the second share."""


class Given(Question):
    """Say what all variables are like when some are seen at least so extreme.

    Examples:
        tailcausal given gauges/ --levels town=100y
        tailcausal given returns.csv --tail lower --levels JPM=-0.07 --equal-weights
    """

    levels: Levels = Field(description="A level in the variable's unit, or a period such as 100y.")
    weights: Annotated[dict[str, float], BeforeValidator(by_name)] = Field(
        {}, description="A variable's weight in a portfolio."
    )
    equal_weights: bool = Field(False, description="Add the portfolio that is the mean of all.")
    confidence: float = Field(
        0.95, ge=0.5, le=0.99, description="That of the value at risk. Default: 0.95."
    )
    seed: int = Field(0, ge=0, description="The seed of the bootstrap.")

    columns: ClassVar = {
        "variable": Column("Variable", str),
        "expected": Column("Expected", figure, "The mean under this condition."),
        "low": Column("Low", figure, "With High, the range of 90% of the outcomes."),
        "high": Column("High", figure),
        "value_at_risk": Column("VaR", figure, "The portfolio's value at risk."),
        "expected_shortfall": Column("Shortfall", figure, "Its mean beyond the value at risk."),
    }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.weights and self.equal_weights:
            raise ValueError(f"Give {setting('weights')} or {setting('equal_weights')}, not both.")
        if self.weights and not any(self.weights.values()):
            raise ValueError(f"{setting('weights')} are all 0. Give some variable a weight.")
        return self

    @property
    def names(self) -> list[str]:
        return [*self.levels, *self.weights]

    @property
    def needs_graph(self) -> bool:
        return False

    @property
    def ends_in_total(self) -> bool:
        return bool(self.weights) or self.equal_weights

    def answer(self, model: StructuralModel, frame: Any) -> Answer:
        levels, weights = find_levels(model, self.levels), self._holdings(model)
        for level in levels:
            if np.isnan(level.value):
                raise InputError(
                    f"The model cannot reach {level.wording(model)}: no tail is fitted for that "
                    "period. Give the level as a number."
                )
        scenarios = draw_scenarios(model, levels, self.seed)
        draws = scenarios.values.copy()
        if weights:
            draws[PORTFOLIO] = draws[list(weights)].to_numpy() @ [*weights.values()]
        seen = draws.notna().groupby(scenarios.rows).any().sum()
        scarce = list(draws.columns[seen < _FEWEST_ROWS])
        draws[scarce] = np.nan

        means = draws.groupby(level=0).mean()
        table = _summary(means.iloc[0], draws[draws.index > 0], "expected")
        uncertainty = _summary(means.iloc[0], means.iloc[1:], "estimate").assign(measure="expected")
        notes: list[str] = [Note(_CONDITIONS, CONTEXT)]
        notes += _beside_the_record(model, levels, scenarios)
        if weights and PORTFOLIO not in scarce:
            risk = _risk_measures(draws[PORTFOLIO], _bad_side(model, weights), self.confidence)
            table.loc[len(table) - 1, list(risk)] = risk.iloc[0]
            measures = _summary(risk.iloc[0], risk.iloc[1:], "estimate")
            measures = measures.assign(measure=measures["variable"], variable=PORTFOLIO)
            uncertainty = pd.concat([uncertainty, measures], ignore_index=True)
            notes.append(Note(_portfolio_note(uncertainty.tail(3), self.confidence), CONTEXT))
        elif weights:
            table[["value_at_risk", "expected_shortfall"]] = np.nan
        if scarce:
            notes.append(f"{listing(scarce)} had too few values in such rows to give an answer.")
        heading = f"Given {' and '.join(level.wording(model) for level in levels)}:"
        tables = {"uncertainty": uncertainty[["variable", "measure", "estimate", "low", "high"]]}
        return Answer(heading, with_notes(table, notes, CONDITIONAL), notes, tables)

    def _holdings(self, model: StructuralModel) -> dict[str, float]:
        """Return the portfolio's weights by column."""
        variables, weights = model.record.variables, self.weights
        columns = [variables[v].column for v in model.order]
        if self.equal_weights:
            outside = {*model.settings.drivers, *(v.column for v in variables if v.recipe)}
            held = [column for column in dict.fromkeys(columns) if column not in outside]
            weights = dict.fromkeys(held, 1 / len(held))
        if unknown := [name for name in weights if name not in columns]:
            raise InputError(
                f"{setting('weights')} names {listing(unknown)}, which the model lacks. "
                f"Choose from {listing(dict.fromkeys(columns))}."
            )
        if weights and PORTFOLIO in columns:
            raise InputError(f"A column is named {PORTFOLIO!r}, as the answer's row is. Rename it.")
        return {name: weight for name, weight in weights.items() if weight}


def _summary(centre: "pd.Series[float]", spread: pd.DataFrame, name: str) -> pd.DataFrame:
    """Give each column's central value, and the range that holds 90% of its `spread`."""
    # Weibull's plotting position, without which 60 resamples would give an interval of 87%.
    end = max(_OUTSIDE * (len(spread) + 1) - 1, 0) / max(len(spread) - 1, 1)
    low, high = spread.quantile([end, 1 - end]).to_numpy()
    return pd.DataFrame({"variable": centre.index, name: centre.array, "low": low, "high": high})


def _bad_side(model: StructuralModel, weights: dict[str, float]) -> int:
    """Return the sign of the tail that most holdings have. For both tails, it is the lower."""
    held = [variable for variable in model.record.variables if variable.column in weights]
    return mode(sorted(v.sign if v.half is None else -1 for v in held))


def _risk_measures(portfolio: "pd.Series[float]", sign: int, confidence: float) -> pd.DataFrame:
    """Give each resample's value at risk, and its mean outcome from there on."""

    def measures(outcomes: Floats) -> Floats:
        worst = np.sort(sign * outcomes)[int(confidence * len(outcomes)) :]
        return sign * np.array([worst[0], worst.mean()])

    rows = [measures(draws.to_numpy()) for _, draws in portfolio.dropna().groupby(level=0)]
    return pd.DataFrame(rows, columns=["value_at_risk", "expected_shortfall"])


def _portfolio_note(intervals: pd.DataFrame, confidence: float) -> str:
    ends = intervals[["low", "high"]].to_numpy()
    mean, at_risk, shortfall = (f"{figure(low)} to {figure(high)}" for low, high in ends)
    return (
        f"The fit's 90% intervals for the portfolio are {mean} for its mean, {at_risk} for its "
        f"{100 * confidence:g}% value at risk, and {shortfall} for its expected shortfall."
    )


def _beside_the_record(
    model: StructuralModel, levels: Sequence[Level], scenarios: Scenarios
) -> list[str]:
    """Say how much of the record is behind the answer, and whether it is all one spell."""
    axis, count = model.record.axis, len(rows_reaching(model, levels))
    reach = f"The record meets this condition in {counted(count, 'row')}."
    if not count:
        reach = "The record never meets this condition, so the answer is an extrapolation."
    notes: list[str] = [Note(reach, CONTEXT)]
    rows = np.unique(scenarios.rows[scenarios.values.index == 0])
    ends = np.searchsorted(rows, rows + _SPELL * len(axis))
    start = int((ends - np.arange(len(rows))).argmax())
    if (share := (ends[start] - start) / len(rows)) >= _BUNCHED:
        first, last = axis.labels([rows[start], rows[ends[start] - 1]])
        notes.append(
            f"{share:.0%} of the rows behind this answer lie in one spell, from {first} to {last}. "
            "If volatility changes, it describes such a time, and overstates a calmer one."
        )
    return notes
