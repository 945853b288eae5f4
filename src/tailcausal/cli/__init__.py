"""The `tailcausal` command. Commands import what is heavy only when they run."""

import atexit
import gc
import io
import os
import sys
from functools import cache
from typing import Annotated, NoReturn

import typer

from tailcausal.cli.check import check
from tailcausal.cli.console import console, errors, say, wrapped
from tailcausal.cli.discover import discover
from tailcausal.cli.flags import as_flag
from tailcausal.cli.help import Command, Group
from tailcausal.cli.inspect import inspect
from tailcausal.cli.questions import add_questions
from tailcausal.cli.score import score
from tailcausal.cli.simulate import simulate
from tailcausal.errors import InputError, spelling
from tailcausal.impact.questions import QUESTIONS
from tailcausal.support.files import terminate_as_interrupt

_INTERRUPTED = 130
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)

app = typer.Typer(
    cls=Group,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
app.command(cls=Command)(discover)
add_questions(app)
for command in inspect, check, simulate, score:
    app.command(cls=Command)(command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"tailcausal {version('tailcausal')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find what causes extremes. `tailcausal COMMAND --help` tells more of each command.

    Examples:
        tailcausal simulate                # data to try it on
        tailcausal discover gauges/        # a graph and a report from your files
        tailcausal explain gauges/ --target town --at 2002-08-13
    """


def spell_as_flag(name: str, value: object) -> str:
    """How messages name a setting while the command runs."""
    return as_flag(name, value, _is_flag)


@cache
def _is_flag(flag: str) -> bool:
    commands = typer.main.get_group(app).commands
    # The questions come last, since their flags are slow to load.
    names = sorted(commands, key=lambda name: name.replace("-", "_") in QUESTIONS)
    return any(flag in one.opts for name in names for one in commands[name].params)


def main() -> NoReturn:
    """Run the command line. A user's mistake ends it with one line and a non-zero status."""
    # The library divides work among --threads itself, and each share must keep to one core.
    # These are read once, when numpy and numba load.
    if "numpy" not in sys.modules:
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
        _collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with terminate_as_interrupt(), spelling(spell_as_flag):
            status = app(sys.argv[1:] or ["--help"], "tailcausal", standalone_mode=False)
    except InputError as error:
        _fail(str(error), 1)
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        hint = f"See `{context.command_path if context else 'tailcausal'} --help`."
        _fail(f"{error.format_message()} {hint}", 2)
    except MemoryError:
        _fail("There is not enough memory. Use fewer columns or a shorter period.", 1)
    if status == _INTERRUPTED:
        _fail("Interrupted. No file is left half-written.", status)
    if console.closed_early:
        _fail("The output was closed before all of it was printed.", 1)
    sys.exit(status or 0)


def _collect_garbage_seldom() -> None:
    """Collect garbage rarely, or a fifth of a short run goes on scanning what imports created."""
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)


def _fail(message: str, status: int) -> NoReturn:
    line = f"Error: {' '.join(message.splitlines())}"
    # A log or a program gets one line.
    errors.out(wrapped(line) if errors.is_terminal else line)
    sys.exit(status)
