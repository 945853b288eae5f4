"""A command's own conda environment: building it, activating it, and listing what it holds.

An environment file is built once, by micromamba, mamba or conda, into a folder that is named after
its content. So an edit builds a new one, and jobs that share a working directory share it.
"""

import hashlib
import json
import os
import shutil
import sys
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from tempfile import TemporaryDirectory

from tailcausal.errors import InputError
from tailcausal.methods.plugins.process import run_program
from tailcausal.support.files import lock, reading

FOLDER_VARIABLE = "TAILCAUSAL_CONDA_PREFIX"
_DEFAULT_FOLDER = Path(".tailcausal/conda")
_BUILT = ".built"
# These would let the user's own libraries stand in for the environment's, whose versions we record.
_LIBRARY_PATHS = ("PYTHONPATH", "R_LIBS", "R_LIBS_USER", "PERL5LIB")
_WRITE_VARIABLES = "import json, os, sys; json.dump(dict(os.environ), open(sys.argv[1], 'w'))"


def check(environment: Path) -> None:
    """Refuse an environment that could not be used. Nothing is built."""
    is_file = environment.is_file() and environment.suffix in (".yaml", ".yml")
    if not is_file and not (environment / "conda-meta").is_dir():
        raise InputError(
            f"Cannot find the conda environment {str(environment)!r} from {Path.cwd()}. Give the "
            "path of a .yaml file that lists its packages, or of an existing environment's folder."
        )
    _installer()


def built(environment: Path) -> Path:
    """The environment's folder, which is built first if that is needed."""
    if environment.is_dir():
        return environment.absolute()
    with reading(environment):
        digest = hashlib.sha256(environment.read_bytes()).hexdigest()[:16]
    prefix = Path(os.environ.get(FOLDER_VARIABLE) or _DEFAULT_FOLDER).absolute() / digest
    if (prefix / _BUILT).exists():
        return prefix
    try:
        prefix.parent.mkdir(parents=True, exist_ok=True)
        # An environment cannot be moved, so it is built in place and marked once it is whole.
        with lock(prefix.parent, wait=True):
            if not (prefix / _BUILT).exists():
                shutil.rmtree(prefix, ignore_errors=True)
                create = [_installer(), "env", "create", "--yes", "--quiet"]
                places = ["--prefix", str(prefix), "--file", str(environment)]
                run_program([*create, *places], f"Building the conda environment {environment}")
                (prefix / _BUILT).touch()
    except OSError as error:
        raise InputError(
            f"Cannot build {environment} in {prefix.parent}: {error.strerror or error}. "
            f"Set {FOLDER_VARIABLE} to another folder."
        ) from None
    return prefix


@cache
def variables(prefix: Path) -> dict[str, str]:
    """The environment variables after activation, which is slow and so is done only once."""
    with TemporaryDirectory(prefix="tailcausal-") as scratch:
        file = Path(scratch, "variables.json")
        writer = [sys.executable, "-I", "-S", "-c", _WRITE_VARIABLES, str(file)]
        outside = {name: value for name, value in os.environ.items() if name not in _LIBRARY_PATHS}
        words = [_installer(), "run", "--prefix", str(prefix), *writer]
        run_program(words, f"Activating the conda environment {prefix}", outside)
        return json.loads(file.read_bytes())


def versions(prefix: Path) -> dict[str, str]:
    """The version of each package, as `conda:NAME`, or `pip:NAME` if pip installed it."""
    records = (path.stem.rsplit("-", 2) for path in (prefix / "conda-meta").glob("*-*-*.json"))
    found = {f"conda:{name}": version for name, version, _ in records}
    for library in distributions(path=list(map(str, prefix.glob("lib/python*/site-packages")))):
        if (library.read_text("INSTALLER") or "").strip() != "conda":
            found[f"pip:{library.name}"] = library.version
    return dict(sorted(found.items()))


def _installer() -> str:
    # Where conda is a shell function, only these variables lead to its program.
    names = ["micromamba", "mamba", "conda", *map(os.environ.get, ("MAMBA_EXE", "CONDA_EXE"))]
    if found := next(filter(None, (name and shutil.which(name) for name in names)), None):
        return found
    raise InputError("A conda environment needs micromamba, mamba or conda. Install one of them.")
