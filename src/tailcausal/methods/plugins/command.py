"""A program as a method: it reads the CSV file `{data}`, and writes its edges to `{edges}`.

It may also write the scores of all pairs to `{scores}`. The option `command` holds its words, and
the option `conda` may name its conda environment.
"""

import csv
import os
import re
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.methods.base import Fit
from tailcausal.methods.plugins import conda
from tailcausal.methods.plugins.exchange import HANDED_ON, arguments, plugin_fit
from tailcausal.methods.plugins.process import run_program
from tailcausal.progress import Progress
from tailcausal.readers.networks.edges import EdgeList, read_edge_list
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.plugins import existing_files

_FIELD = re.compile(r"\{(\w+)\}")
# Braces inside a longer word may be code, as in Rscript -e 'f <- function(x){x}'.
_ARGUMENT = re.compile(r"(?:[\w-]+=)?\{([^\W\d]\w*)\}")
_INTERPRETER = re.compile(r"python[\d.]*|Rscript|julia|bash|sh")
_NO_SCRIPT = re.compile(r"-[A-Za-z]*[cmeE]|-[cme].*|--eval.*|--print.*|-")
_SCRIPT = re.compile(r"[^-{][^{]*\.(py|r|jl|sh)", re.IGNORECASE)
_AS_NUMBER = {"TRUE": "1", "FALSE": "0", "NA": "nan", "": "nan"}
_SHELL_WORDS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Run the program, without a shell, on files in a temporary folder."""
    words = _words(settings)
    progress(f"Running {words[0]}", 0, None)
    versions, name = prepare(settings), shlex.join(words)
    with TemporaryDirectory(prefix="tailcausal-") as scratch:
        files = {field: Path(scratch, f"{field}.csv") for field in _files(settings)}
        values = _values(settings) | {field: str(path) for field, path in files.items()}
        table = pd.DataFrame(sample.padded(settings.max_lag).T, columns=list(sample.names))
        table.to_csv(files.pop("data"), index=False, lineterminator="\n")
        filled = [_FIELD.sub(lambda field: values.get(field[1], field[0]), w) for w in words]
        output = run_program(filled, name, _variables(settings))
        if absent := [field for field, path in files.items() if not path.is_file()]:
            what = "edge list" if "edges" in absent else "scores"
            raise InputError(f"{name} wrote no {what}. {output}")
        try:
            answers = tuple(_read_answer(path, sample.names) for path in files.values())
            found = plugin_fit(answers if len(answers) > 1 else answers[0], sample, settings)
        except InputError as error:
            reason = str(error).removeprefix(f"{scratch}{os.sep}")
            raise InputError(f"Cannot use what {name} wrote. {reason}") from None
    return replace(found, versions=versions)


def prepare(settings: Settings) -> dict[str, str]:
    """Build and activate the command's conda environment, if it has one, and list its versions."""
    check(settings)
    if not (environment := _environment(settings)):
        return {}
    prefix, program = conda.built(environment), _words(settings)[0]
    if not shutil.which(program, path=conda.variables(prefix).get("PATH")):
        raise InputError(
            f"The conda environment {environment} has no {program!r}. Add its package."
        )
    return conda.versions(prefix)


def asked_for(settings: Settings) -> set[str]:
    """The settings that the command has a field for, such as `{max_lag}`."""
    return _fields(settings).intersection(HANDED_ON)


def check(settings: Settings) -> None:
    """Refuse a command that could not run, or that would ignore an option."""
    words, fields, values = _words(settings), _fields(settings), _values(settings)
    if shell := _SHELL_WORDS.intersection(words):
        raise InputError(
            f"No shell runs the command, so {listing(shell)} would fail. Use a script."
        )
    if absent := [f"{{{name}}}" for name in ("data", "edges", *values) if name not in fields]:
        raise InputError(f"The command has no place for {listing(absent)}. Add it as an argument.")
    needed = asked_for(settings) | {found[1] for found in map(_ARGUMENT.fullmatch, words) if found}
    if unset := sorted(needed - {*_files(settings), *values}):
        how = "Set it." if set(unset) <= set(HANDED_ON) else "Set it among the options."
        raise InputError(f"The command needs a value for {listing(unset)}. {how}")
    if environment := _environment(settings):
        conda.check(environment)
    elif not shutil.which(words[0]):
        raise InputError(f"Cannot find the program {words[0]!r}. Install it, or give its path.")
    if (script := _script(words)) and not existing_files([script]):
        raise InputError(f"Cannot find the script {script!r} from {Path.cwd()}. Give its path.")


def source_files(settings: Settings) -> list[Path | str]:
    """The program, the files that its words and options name, and the module after Python's -m."""
    words = _words(settings)
    modules = [
        f"{name}.__main__"
        for flag, name in pairwise(words)
        if flag == "-m" and all(map(str.isidentifier, name.split(".")))
    ]
    values = [*(word.partition("=")[2] for word in words), *settings.options.values()]
    # An existing environment appends to its history whenever a package changes.
    environment = _environment(settings)
    program = str(environment / "conda-meta/history") if environment else shutil.which(words[0])
    return [*existing_files([program, *words, *values]), *modules]


def _words(settings: Settings) -> list[str]:
    command = settings.options.get("command")
    try:
        words = shlex.split(command) if isinstance(command, str) else command
    except ValueError as error:
        raise InputError(f"Cannot split the command {command!r}: {error}.") from None
    if not words or not isinstance(words, list):
        raise InputError("Give the option command, such as 'Rscript pc.R {data} {edges}'.")
    return [os.path.expanduser(str(word)) for word in words]  # noqa: PTH111 (Path drops "./")


def _script(words: list[str]) -> str | None:
    """The word after the program, or after an interpreter's flags, if it looks like a script."""
    for word in words[1:]:
        if _SCRIPT.fullmatch(word):
            return word
        is_flag = word.startswith("-") and _INTERPRETER.fullmatch(Path(words[0]).name)
        if not is_flag or _NO_SCRIPT.fullmatch(word):
            break
    return None


def _fields(settings: Settings) -> set[str]:
    return {name for word in _words(settings) for name in _FIELD.findall(word)}


def _values(settings: Settings) -> dict[str, str]:
    fields = _fields(settings)
    given = arguments(settings, fields, fields)
    own = ("command", "conda") if _environment(settings) else ("command",)
    return {name: str(value) for name, value in given.items() if name not in own}


def _files(settings: Settings) -> tuple[str, ...]:
    """The fields that are files. `{scores}` is one unless an option has that name."""
    has_scores = "scores" in _fields(settings) - settings.options.keys()
    return ("data", "edges", "scores") if has_scores else ("data", "edges")


def _environment(settings: Settings) -> Path | None:
    """The option `conda`, unless the command has a field that makes it the program's own option."""
    given = settings.options.get("conda")
    return None if given is None or "conda" in _fields(settings) else Path(str(given)).expanduser()


def _variables(settings: Settings) -> dict[str, str] | None:
    environment = _environment(settings)
    return conda.variables(conda.built(environment)) if environment else None


def _read_answer(path: Path, names: Sequence[str]) -> EdgeList | pd.DataFrame:
    """Read an edge list, or a matrix under the variables' names, with or without row names."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        try:
            header, *rows = [row for row in csv.reader(file) if row] or [[]]
        except csv.Error as error:
            raise InputError(f"{path.name} is no CSV file: {error}.") from None
    if sorted(names) not in (sorted(header), sorted(header[1:])):
        return read_edge_list(path, names)
    size = len(names)
    if {len(row) for row in rows} not in ({size}, {size + 1}):
        raise InputError(f"Each row of the matrix needs {size} numbers, after its name if any.")
    cells = [[_AS_NUMBER.get(cell.upper(), cell) for cell in row[-size:]] for row in rows]
    labels = [row[0] for row in rows] if len(rows[0]) > size else None
    return pd.DataFrame(cells, labels, header[-size:])
