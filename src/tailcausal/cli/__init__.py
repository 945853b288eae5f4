"""The `tailcausal` command. Commands import what is heavy only when they run."""

import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from tailcausal.cli.console import errors, say
from tailcausal.cli.discover import discover
from tailcausal.cli.inspect import inspect
from tailcausal.cli.score import score
from tailcausal.cli.simulate import simulate
from tailcausal.errors import InputError

_INTERRUPTED = 130
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)

app = typer.Typer(
    help="Find what causes extremes. To try it without data, start with `tailcausal simulate`.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for command in discover, inspect, simulate, score:
    app.command()(command)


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
    pass


def main() -> NoReturn:
    """Run the command line. A user's mistake ends it with one line and a non-zero status."""
    # The library divides work among --threads itself, and each share must keep to one core.
    # These are read once, when numpy and numba load.
    if "numpy" not in sys.modules:
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = app(sys.argv[1:] or ["--help"], "tailcausal", standalone_mode=False)
    except InputError as error:
        from tailcausal.cli.wording import with_flags

        _fail(with_flags(str(error)), 1)
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        hint = f"See `{context.command_path if context else 'tailcausal'} --help`."
        _fail(f"{error.format_message()} {hint}", 2)
    except MemoryError:
        _fail("There is not enough memory. Use fewer columns or a shorter period.", 1)
    if status == _INTERRUPTED:
        _fail("Interrupted. No file is left half-written.", status)
    sys.exit(status or 0)


def _fail(message: str, status: int) -> NoReturn:
    errors.print(f"Error: {' '.join(message.splitlines())}")
    sys.exit(status)
