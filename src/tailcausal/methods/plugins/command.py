"""A program as a method: it reads the CSV file `{data}`, and writes an edge list to `{edges}`."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from tailcausal.errors import InputError, listing
from tailcausal.methods.base import Fit
from tailcausal.methods.plugins.exchange import HANDED_ON, arguments, checked_graph
from tailcausal.progress import Progress
from tailcausal.readers.networks.edges import read_edges
from tailcausal.sample.sample import Sample
from tailcausal.settings import Settings
from tailcausal.support.plugins import existing_files

_FIELD = re.compile(r"\{(\w+)\}")
# Braces inside a longer word may be code, as in Rscript -e 'f <- function(x){x}'.
_ARGUMENT = re.compile(r"(?:[\w-]+=)?\{([^\W\d]\w*)\}")
_INTERPRETER = re.compile(r"python[\d.]*|Rscript|julia|bash|sh")
_NO_SCRIPT = re.compile(r"-[A-Za-z]*[cmeE]|-[cme].*|--eval.*|--print.*|-")
_SCRIPT = re.compile(r"[^-{][^{]*\.(py|r|jl|sh)", re.IGNORECASE)
_SHELL_WORDS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1"}
_QUOTED_BYTES = 400


def fit(sample: Sample, settings: Settings, progress: Progress) -> Fit:
    """Run the program, without a shell, on files in a temporary folder."""
    check(settings)
    words = _words(settings)
    progress(f"Running {words[0]}", 0, None)
    with TemporaryDirectory(prefix="tailcausal-") as scratch:
        data, edges, log = (Path(scratch, name) for name in ("data.csv", "edges.csv", "log"))
        table = pd.DataFrame(sample.padded(settings.max_lag).T, columns=list(sample.names))
        table.to_csv(data, index=False, lineterminator="\n")
        values = {**_values(settings), "data": str(data), "edges": str(edges)}
        filled = [_FIELD.sub(lambda field: values.get(field[1], field[0]), w) for w in words]
        if status := _run(filled, log):
            how = f"status {status}" if status > 0 else f"signal {-status}"
            raise InputError(f"{shlex.join(words)} ended with {how}. {_last_words(log)}")
        if not edges.is_file():
            raise InputError(f"{shlex.join(words)} wrote no edge list. {_last_words(log)}")
        try:
            graph = checked_graph(read_edges(edges, sample.names), sample)
        except InputError as error:
            reason = str(error).removeprefix(f"{edges}: ")
            raise InputError(f"Cannot use what {shlex.join(words)} wrote. {reason}") from None
    return Fit(graph, alpha=settings.alpha, quantile=settings.quantile)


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
    if unset := sorted(needed - {"data", "edges", *values}):
        how = "Set it." if set(unset) <= set(HANDED_ON) else "Set it among the options."
        raise InputError(f"The command needs a value for {listing(unset)}. {how}")
    if not shutil.which(words[0]):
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
    return [*existing_files([shutil.which(words[0]), *words, *values]), *modules]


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
    return {name: str(value) for name, value in given.items() if name != "command"}


def _run(words: list[str], log: Path) -> int:
    """The exit status. However the wait ends, no process that the program started outlives it."""
    with log.open("wb") as output:
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=output, process_group=0
            )
        except OSError as error:
            raise InputError(f"Cannot run {words[0]!r}: {error.strerror}.") from None
    try:
        return process.wait()
    finally:
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()


def _last_words(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - _QUOTED_BYTES))
        text = " ".join(file.read().decode(errors="replace").split())
    return f"Its output ended: {text}" if text else "It printed nothing."
