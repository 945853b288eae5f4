"""Each job's log, and the table of where a run's time went."""

import csv
import os
import re
import resource
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from tailcausal.errors import InputError
from tailcausal.support.files import staged_file

_FAILURE = re.compile(r"^Failed: (\S+) on (.*)$", re.MULTILINE)
_USAGE = re.compile(r"^Used ([\d.]+) s of CPU and (\d+) MB\.$", re.MULTILINE)


@contextmanager
def logged(log: str) -> Iterator[None]:
    """Send the rest of this process's output to a log, and end it with the job's cost."""
    with Path(log).open("w") as file:
        os.dup2(file.fileno(), sys.stdout.fileno())
        os.dup2(file.fileno(), sys.stderr.fileno())
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"Used {usage.ru_utime + usage.ru_stime:.1f} s of CPU and {peak / 1e6:.0f} MB.")


def report_failure(method: str, data: str, reason: str) -> None:
    """Write the line of a log that says why a fit failed or timed out."""
    print(f"Failed: {method} on {data}: {' '.join(reason.split())}", file=sys.stderr)


@cache
def report_note(method: str, note: str) -> None:
    """Write a method's note to the log, once however many fits repeat it."""
    print(f"Note on {method}: {note}", file=sys.stderr, flush=True)


def failure_summaries(logs: Iterable[Path]) -> list[str]:
    """For each method that has failures in these logs, their number and the first reason."""
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    for log in sorted(logs):
        for method, reason in _FAILURE.findall(_text(log)):
            counts[method] += 1
            first.setdefault(method, f"{reason.rstrip('.')}. See {log}.")
    return [
        f"Fits of {method} that failed or timed out: {count}. The first was on {first[method]}"
        for method, count in counts.items()
    ]


def write_time_by_rule(logs: Iterable[tuple[str, str, Path]], path: Path) -> None:
    """Sum up the logs of jobs, each given with its rule and its experiment."""
    costs = defaultdict(list)
    for rule, experiment, log in logs:
        if found := _USAGE.search(_text(log)):
            costs[rule, experiment].append((float(found[1]), int(found[2])))
    rows = []
    for key, jobs in costs.items():
        seconds, peaks = zip(*jobs, strict=True)
        rows.append((*key, len(jobs), round(sum(seconds), 1), max(seconds), max(peaks)))
    with staged_file(path) as scratch, scratch.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["rule", "experiment", "jobs", "cpu_seconds", "longest_job", "peak_mb"])
        writer.writerows(sorted(rows, key=lambda row: -row[3]))


def _text(log: Path) -> str:
    return log.read_text(errors="replace") if log.is_file() else ""
