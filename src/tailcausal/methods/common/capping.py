"""A cap on conditioning sets, for searches that would otherwise not finish on dense data."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

Found = TypeVar("Found")

# Budgets count tests, not seconds, so that a result does not depend on the machine.
UNCAPPED_BUDGET = 20_000


class _OverBudgetError(Exception):
    pass


def capped_search(
    search: Callable[[int | None, Callable[[], None]], Found],
    max_conditions: int | None,
    budget: int,
) -> tuple[Found, list[str]]:
    """Run `search(cap, spend)`, which calls `spend` before each test. Also returns its notes.

    Unless the user chose a cap, a short search has none. A longer one has 3, or 1 if that would
    take more than `budget` tests.
    """
    if max_conditions is not None:
        return search(max_conditions, _spender(math.inf)), []
    with suppress(_OverBudgetError):
        return search(None, _spender(UNCAPPED_BUDGET)), []
    with suppress(_OverBudgetError):
        return search(3, _spender(budget)), [_note(3)]
    return search(1, _spender(math.inf)), [_note(1)]


def _spender(left: float) -> Callable[[], None]:
    def spend() -> None:
        nonlocal left
        left -= 1
        if left < 0:
            raise _OverBudgetError

    return spend


def _note(cap: int) -> str:
    return (
        f"Conditioning sets were capped at {cap}, so that the search would finish. "
        "Some edges may remain that they would remove. Set max_conditions to search further."
    )
