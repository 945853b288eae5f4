"""Compiling the kernels of some methods once, before the jobs fan out.

`python -m tailcausal.experiments.running.warm_up LOG METHOD…` does the compiling.
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from tailcausal.experiments.running import fingerprints
from tailcausal.experiments.running.logs import logged
from tailcausal.methods import module_name

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "NUMBA")}


def compile_kernels(methods: Sequence[str], marker: Path, log: Path) -> None:
    """Compile in a process of its own, and write down in `marker` which code that was."""
    log.parent.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", __name__, str(log), *methods]
    subprocess.run(command, check=True, env=os.environ | _ONE_THREAD)
    marker.write_text(_code(methods))


def refresh_kernels(methods: Sequence[str], marker: Path, log: Path) -> None:
    """Compile again after an edit or an upgrade, which the rule warm_up cannot depend on."""
    if marker.exists() and marker.read_text() != _code(methods):
        compile_kernels(methods, marker, log)


def _code(methods: Sequence[str]) -> str:
    return fingerprints.of_code(*map(module_name, methods))


if __name__ == "__main__":
    from tailcausal.experiments.fitting import rehearse

    with logged(sys.argv[1]):
        rehearse(sys.argv[2:])
