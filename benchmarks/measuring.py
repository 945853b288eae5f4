"""Running a case in a fresh process on one thread, so that its peak memory is its own."""

import io
import json
import math
import os
import signal
import subprocess
import sys
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

PROJECT = Path(__file__).resolve().parents[1]
FOLDER = PROJECT / "results" / "benchmark"
RELEASE = "03c1d89"
"""The last release, than which the largest river must not get slower."""

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_ROUNDS = 3


@dataclass(frozen=True)
class Cost:
    """What a case took. A capped one would have taken longer, and a refused one is too large."""

    seconds: float = math.nan
    mebibytes: float = math.nan
    """The peak resident memory of the process, libraries and data included."""
    ned: float | None = None
    status: Literal["ok", "capped", "refused", "failed"] = "ok"


def measure(case: str, *, source: Path = PROJECT / "src", **arguments: Any) -> Cost:
    """Run a function of `cases.py`, on the package in `source`. Its errors are shown."""
    words = [sys.executable, str(Path(__file__).with_name("cases.py")), case, json.dumps(arguments)]
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": str(source)}
    # The libraries have their bytecode from pip, as an installed tailcausal does.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    with subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if process.returncode == -signal.SIGALRM:
        return Cost(arguments["cap"], peak, status="capped")
    if process.returncode:
        return Cost(status="failed")
    return Cost(mebibytes=peak, **json.loads(printed.splitlines()[-1]))


def in_turns(*contenders: Callable[[], Cost]) -> list[Cost]:
    """Each one's quickest round. Taking turns gives all the same spells of a shared machine."""
    rounds = [[contender() for contender in contenders] for _ in range(_ROUNDS)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*rounds, strict=True)]


def release_source() -> Path:
    """The last release's package, from git. It is kept, so that it compiles only once."""
    folder = FOLDER / RELEASE
    if not folder.is_dir():
        archive = subprocess.run(
            ["git", "-C", PROJECT, "archive", RELEASE, "src"], capture_output=True, check=False
        )
        if archive.returncode:
            sys.exit(f"Release {RELEASE} is not in git here. Use a clone with its whole history.")
        unfinished = folder.with_suffix(".part")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)  # From Python 3.11.4.
            files.extractall(unfinished)
        unfinished.rename(folder)
    return folder / "src"
