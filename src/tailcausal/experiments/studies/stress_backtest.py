"""On real prices: does `given` foretell a portfolio on bad days that it has not seen?

Each stock in turn is the condition: it falls by at least its 1% quantile of the fitted rows. The
rivals are the fitted rows that meet the condition, and a quantile regression of the portfolio on
the stock, as in Adrian and Brunnermeier's CoVaR (2016). That is read at the stock's mean on such
days, since the condition is "at least so bad", and least squares gives its mean.

Odd and even weeks share their volatility, so they test the method. Earlier and later years do not.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.linear_model import LinearRegression, QuantileRegressor

from tailcausal.graph import Graph
from tailcausal.impact.fitting import fit
from tailcausal.plots.style import INK, new_figure, style
from tailcausal.settings import Settings

_BAD_DAYS, _AT_RISK = 0.01, 0.05
_BANKS = {"JPM": -0.07, "GS": -0.07}
_GIVEN, _ROWS, _REGRESSION = "given", "fitted rows", "quantile regression"


def run(cases: Mapping[str, tuple[pd.DataFrame, Graph | None, Settings]]) -> pd.DataFrame:
    """Give each method's mean answers over the tested days, beside what those days brought.

    `breaches` is the share of the days beyond the value at risk, which should be 5%, and `loss` is
    its quantile loss. If the data hold JPM and GS, both falling by 7% is tested on the fitted rows.
    """
    parts = []
    for name, (prices, _, _) in cases.items():
        returns = pd.DataFrame(np.log(prices)).diff().dropna()
        dates = pd.DatetimeIndex(returns.index)
        years, weeks = dates.year, dates.isocalendar()["week"].to_numpy(int)
        splits = {
            "Odd weeks, tested on even": weeks % 2 == 1,
            "Even weeks, tested on odd": weeks % 2 == 0,
            "Earlier years, tested on later": years < (years.min() + years.max()) / 2,
            "Later years, tested on earlier": years > (years.min() + years.max()) / 2,
        }
        for test, rows in splits.items():
            conditions = [{str(k): x} for k, x in returns[rows].quantile(_BAD_DAYS).items()]
            days = _days(returns[rows], returns[~rows], conditions)
            parts += [part.assign(dataset=name, test=test) for part in days]
        if _BANKS.keys() <= set(returns):
            days = _days(returns, returns, [_BANKS])
            parts += [part.assign(dataset=name, test="JPM and GS, as fitted") for part in days]
    table = pd.concat(parts)
    miss = table["observed"] - table["value_at_risk"]
    table = table.assign(breaches=miss < 0, loss=miss * (_AT_RISK - (miss < 0)))
    groups = table.groupby(["dataset", "test", "method"], sort=False)
    means = groups[["expected", "observed", "value_at_risk", "breaches", "loss"]].mean()
    return means.assign(cases=groups.size(), days=groups["day"].nunique()).reset_index()


def _days(
    fitted: pd.DataFrame, tested: pd.DataFrame, conditions: list[dict[str, float]]
) -> Iterator[pd.DataFrame]:
    """Give, for each condition and method, the tested days that meet it, with the answers."""
    model, portfolio = fit(fitted, tail="lower"), fitted.mean(axis=1)
    for levels in conditions:
        stocks = fitted[list(levels)]
        bad = (stocks <= levels).all(axis=1)
        outcomes = tested[(tested[list(levels)] <= levels).all(axis=1)].mean(axis=1)
        given = model.ask("given", levels=levels, equal_weights=True).table.iloc[-1]
        typical = stocks[bad].mean().to_frame().T
        quantile = QuantileRegressor(quantile=_AT_RISK, alpha=0).fit(stocks, portfolio)
        mean = LinearRegression().fit(stocks, portfolio)
        answers: dict[str, tuple[Any, Any]] = {
            _GIVEN: (given["expected"], given["value_at_risk"]),
            _REGRESSION: (mean.predict(typical)[0], quantile.predict(typical)[0]),
            _ROWS: (portfolio[bad].mean(), portfolio[bad].quantile(_AT_RISK)),
        }
        days = outcomes.rename("observed").rename_axis("day").reset_index()
        for method, (expected, at_risk) in answers.items():
            yield days.assign(method=method, expected=expected, value_at_risk=at_risk)


def figure(table: pd.DataFrame) -> Figure:
    """Draw the portfolio's mean loss and the breaches of its value at risk."""
    wide = 100 * table.pivot_table(
        ["expected", "observed", "breaches"], "test", "method", sort=False
    )
    with style():
        drawn = new_figure(8, 4)
        left, right = drawn.subplots(1, 2, sharey=True)
        (-wide["expected"]).plot.barh(ax=left, width=0.8, legend=False)
        wide["breaches"].plot.barh(ax=right, width=0.8, legend=False)
        places = np.arange(len(wide))
        marks = left.vlines(-wide["observed"][_GIVEN], places - 0.45, places + 0.45, INK)
        right.axvline(100 * _AT_RISK, color=INK)
        left.set(xlabel="The portfolio's mean loss, %", ylabel="")
        right.set(xlabel=f"Days beyond the {1 - _AT_RISK:.0%} value at risk, %")
        left.invert_yaxis()
        labels = [*wide["expected"], "the right value"]
        drawn.legend([*left.containers, marks], labels, loc="outside lower center", ncols=4)
        drawn.suptitle("An equal-weight portfolio, given a stock's bad day", fontweight="bold")
    return drawn
