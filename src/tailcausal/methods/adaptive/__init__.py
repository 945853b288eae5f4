"""The adaptive method: calibrated tests, and directions from the tails or from time."""

from tailcausal.methods.adaptive.rivers import fit_with_gauges
from tailcausal.methods.adaptive.search import search_graph, tester
from tailcausal.methods.base import Fit
from tailcausal.methods.common.constraints import EdgeConstraints
from tailcausal.methods.rivers.gauges import find_gauges
from tailcausal.methods.rivers.hydrographs import Hydrographs
from tailcausal.progress import Progress
from tailcausal.sample.sample import Sample
from tailcausal.sample.seasons import remove_seasons
from tailcausal.settings import Settings
from tailcausal.support.arrays import Ints
from tailcausal.support.schemas import StrictModel

__all__ = ["Options", "adjusted", "fit", "tester"]


class AdaptiveOptions(StrictModel):
    """The method's own settings."""

    rivers: bool = True
    """Whether series that look like river gauges are linked as such."""
    common_unit: bool | None = None
    """Whether those gauges measure flow in one unit. None leaves it to the data."""


def adjusted(sample: Sample, settings: Settings) -> tuple[Sample, list[str]]:
    """The sample without its seasons, unless only the river model will see it; and notes."""

    def without_seasons() -> tuple[Sample, list[str]] | None:
        notes: list[str] = []
        changed = remove_seasons(sample, notes)
        # A sample that held itself would outlive its use, until the garbage collector ran.
        return None if changed is sample else (changed, notes)

    gauges = _gauges(sample, settings)
    if settings.keep_seasons or (gauges and len(gauges[0]) == len(sample.names)):
        return sample, []
    return sample.shared("without seasons", without_seasons) or (sample, [])


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Search for the graph."""
    if gauges := _gauges(sample, settings):
        common_unit = AdaptiveOptions.parse(settings.options).common_unit
        return fit_with_gauges(sample, settings, *gauges, common_unit, progress)
    return search_graph(sample, settings, EdgeConstraints(sample, settings), progress)


def _gauges(sample: Sample, settings: Settings) -> tuple[Ints, Hydrographs] | None:
    # The river model knows only floods, in the user's units, and gives no marks of hidden causes.
    other_question = settings.hidden_causes or settings.transform or settings.common_driver
    if not AdaptiveOptions.parse(settings.options).rivers or other_question or -1 in sample.signs:
        return None
    return sample.shared("gauges", lambda: find_gauges(sample))
