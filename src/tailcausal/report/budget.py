"""How much fitting of its own the report may do.

Each fit's cost is estimated from the size of the data, and never measured, so the same data give
the same report on every machine. The estimates are in seconds of one core of a current server.
Their constants are rounded from timings of simulated rivers and XSCMs.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Self

from tailcausal.errors import setting
from tailcausal.result import Result

# The default is the model's cost and a share more, for backtests and refits, within these limits.
_SPARE_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.1, 3.0, 60.0

_MODEL_A_VARIABLE, _MODEL_A_VALUE = 0.005, 3e-7
_BACKTEST, _BACKTEST_A_ROW = 0.015, 1.5e-6
_TEST, _TEST_A_ROW = 4e-5, 2e-9
_MATRIX_WORK = 5e-7
"""Times the cube of the number of variables, for the methods that factor matrices."""
_HIDDEN_CAUSES_FACTOR = 30


@dataclass
class Budget:
    """The estimated seconds that are still to be spent."""

    seconds: float

    @classmethod
    def of(cls, result: Result, seconds: float | None) -> Self:
        """The budget that the user gave, or by default one that grows with the data."""
        default = min(
            max((1 + _SPARE_SHARE) * model_seconds(result), _LEAST_SECONDS), _MOST_SECONDS
        )
        return cls(default if seconds is None else seconds)

    def spend(self, seconds: float) -> bool:
        """Take so many seconds if they are left, and say whether they were."""
        if affordable := seconds <= self.seconds:
            self.seconds -= seconds
        return affordable


def too_long() -> str:
    """Why a part is left out, and the remedy."""
    return f"It would take too long on data of this size. Raise {setting('report_budget')}."


def model_seconds(result: Result) -> float:
    """The cost of fitting the effects, and of every variable's shares and return levels."""
    return len(result.graph.nodes) * (_MODEL_A_VARIABLE + _MODEL_A_VALUE * result.rows)


def backtest_seconds(result: Result) -> float:
    """The cost of one variable's backtest."""
    return _BACKTEST + _BACKTEST_A_ROW * result.rows


def search_seconds(result: Result) -> float:
    """The cost of one more search: a test for each pair, and more among neighbours."""
    settings, size = result.settings, len(result.graph.nodes)
    degrees = Counter(name for edge in result.graph.edges for name in (edge.source, edge.target))
    # The paper's search conditions on every subset of the neighbours, unless it is capped.
    is_exhaustive = settings.method == "paper" and settings.max_conditions is None
    tests = size**2 * len(settings.lags)
    tests += sum(d * 2 ** min(d - 1, 60) if is_exhaustive else d**2 for d in degrees.values())
    seconds = tests * (_TEST + _TEST_A_ROW * result.rows) + _MATRIX_WORK * size**3
    return seconds * (_HIDDEN_CAUSES_FACTOR if settings.hidden_causes else 1)
