"""The `tailcausal` command. Commands import what is heavy only when they run."""

import sys

import typer

from tailcausal.cli.console import errors
from tailcausal.errors import InputError

app = typer.Typer(
    help="Find what causes extremes.",
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    """Run the command line. A user's mistake ends it with one line and a non-zero status."""
    try:
        app()
    except InputError as error:
        errors.print(f"Error: {' '.join(str(error).splitlines())}")
        sys.exit(1)
