"""The adaptive method: calibrated tests, and directions from the tails or from time."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from scipy.special import ndtri

from tailcausal.errors import InputError
from tailcausal.maths.rank_test import RankTester
from tailcausal.maths.tail_data import NEEDED_EXCEEDANCES, TailData, adaptive_count
from tailcausal.methods.adaptive.account import account
from tailcausal.methods.adaptive.selection import Search, Target
from tailcausal.methods.adaptive.structure import find_structure
from tailcausal.methods.adaptive.survey import Mapper, survey
from tailcausal.methods.base import Fit
from tailcausal.methods.rules import Rules
from tailcausal.progress import Progress
from tailcausal.sample.checks import check_threshold
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings

FALSE_CAUSES = 0.004
"""The default α is this, divided by the number of possible causes of one variable."""


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Search for the graph."""
    notes = check_threshold(
        sample, lambda n: adaptive_count(n, settings.quantile), NEEDED_EXCEEDANCES
    )
    alpha = settings.alpha or FALSE_CAUSES / (len(sample.names) * len(settings.lags))
    twins = {**dict(sample.twins), **{b: a for a, b in sample.twins}}
    data, rules = _data(sample, settings), Rules(sample, settings)
    search = Search(data, alpha, -float(ndtri(alpha)), settings.max_conditions, twins)
    with _mapper(settings.threads, progress) as each:
        targets = [Target(search, variable) for variable in range(rules.size)]
        pairs = survey(search, targets, rules, settings.lags, each)
        if rules.size > 1 and not pairs.anything_tested:
            raise InputError(
                f"No two columns share enough rows for {NEEDED_EXCEEDANCES} exceedances. "
                "Check that their dates overlap, or lower the quantile."
            )
        if settings.hidden_causes:
            # Imported here because tigramite is slow to load, and nothing else needs it.
            from tailcausal.methods import searches

            # This holds with hidden causes too: it says only which is not the other's cause.
            rules.learn(pairs.precedes)
            found = searches.search(tester(sample, settings), rules, settings, alpha, progress)
        else:
            structure = find_structure(search, targets, pairs, rules, settings, each)
            found = account(search, structure, rules, settings)
    rows = int(sample.ranks().counts.max())
    quantile = settings.quantile or 1 - adaptive_count(rows, None) / rows
    return replace(found, quantile=quantile, notes=notes + found.notes)


def tester(sample: Sample, settings: Settings) -> RankTester:
    """The method's test of a pair."""
    return RankTester(_data(sample, settings), two_sided=settings.hidden_causes)


@contextmanager
def _mapper(threads: int, progress: Progress) -> Iterator[Mapper]:
    """Map over targets on some threads. Each target's work is its own, so results do not vary."""
    with ThreadPoolExecutor(threads) as pool:

        def each(task: str, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            results = pool.map(function, items) if threads > 1 else map(function, items)
            for done, result in enumerate(results, 1):
                progress(task, done, len(items))
                yield result

        yield each


def _data(sample: Sample, settings: Settings) -> TailData:
    start = settings.max_lag * (2 if settings.hidden_causes else 1)
    # Lead and lag look one step ahead even when no lag is searched.
    reach = max(start, sample.dated)
    return sample.shared(
        ("tail data", settings.quantile, start),
        lambda: TailData(sample.ranks(reach), settings.quantile, start, sample.dated),
    )
