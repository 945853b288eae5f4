"""Write the outputs of an analysis.

The pipeline reruns a job when code that it imports changes. This module is apart from `stages` so
that a change to the report does not repeat the search.
"""

from dataclasses import replace
from pathlib import Path

from tailcausal.analysis.stages import Analysis
from tailcausal.progress import Progress, silent
from tailcausal.report.inputs import Invocation, ReportInputs
from tailcausal.report.outputs import write_folder
from tailcausal.result import Result


def write(
    analysis: Analysis,
    result: Result,
    folder: Path,
    origin: Invocation | None = None,
    report: bool = True,
    budget: float | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Write the folder of outputs, and return notes on its files."""
    inputs = analysis.inputs
    subject = ReportInputs(
        result,
        analysis.frame,
        analysis.sample,
        analysis.truth,
        analysis.positions,
        analysis.lonlat,
        analysis.groups,
        inputs.conserved,
        replace(origin or Invocation(), files=inputs.files, read=inputs.read),
    )
    return write_folder(subject, folder, report, budget, progress)
