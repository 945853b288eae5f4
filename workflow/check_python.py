"""Stop `make` with one clear line where the locked packages cannot be installed.

It runs before anything is installed, and on whichever Python the user has.
"""

import platform
import shutil
import sys
import sysconfig
from pathlib import Path

_REMEDY = "Name another, as in `make PYTHON=python3.13`, or use environment.yml."


def obstacle(version: tuple, system: str, machine: str, can_compile: bool) -> str:
    """Why this Python will not do, and the remedy. Empty if it will."""
    this = f"Python {version[0]}.{version[1]}"
    if system == "Windows":
        return "The pipeline needs Linux, macOS or WSL. The library does not: `pip install .`"
    if not (3, 11) <= version <= (3, 14):
        return f"The pipeline needs Python 3.11 to 3.14, and this is {this}. {_REMEDY}"
    if version == (3, 14) and (system, machine) == ("Darwin", "x86_64"):
        return f"On an Intel Mac, numba has no release for {this}. {_REMEDY}"
    if version == (3, 14) and not can_compile:
        return f"On {this}, Snakemake needs a C compiler and Python's headers. {_REMEDY}"
    return ""


def _can_compile() -> bool:
    compiler = (sysconfig.get_config_var("CC") or "cc").split()[0]
    return bool(shutil.which(compiler)) and Path(sysconfig.get_path("include"), "Python.h").exists()


if __name__ == "__main__":
    here = sys.version_info[:2], platform.system(), platform.machine(), _can_compile()
    sys.exit(obstacle(*here) or 0)
