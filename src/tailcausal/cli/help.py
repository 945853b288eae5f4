"""The layout of `--help`: examples first, then the flags under their headings."""

import inspect
import textwrap
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

from tailcausal.cli.console import WIDTH

_FLAG_COLUMN = 24


class Command(TyperCommand):
    """A command whose docstring ends in a block headed `Examples:`."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        files = [p.metavar or "" for p in self.params if isinstance(p, TyperArgument)]
        _write_opening(formatter, self, " ".join([ctx.command_path, *files, "[OPTIONS]"]))
        _write_flags(formatter, self.get_params(ctx))


class Group(TyperGroup):
    """The program itself, with a line for each command."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_opening(formatter, self, f"{ctx.command_path} COMMAND [OPTIONS]")
        rows = [(name, _parts(one)[0].split("\n\n")[0]) for name, one in self.commands.items()]
        _write_section(formatter, "Commands", rows)
        _write_flags(formatter, self.get_params(ctx))


def _parts(command: Any) -> tuple[str, str]:
    """The description and the examples."""
    description, _, examples = inspect.cleandoc(command.help or "").partition("Examples:\n")
    return description.strip(), textwrap.dedent(examples)


def _write_opening(formatter: Any, command: Any, usage: str) -> None:
    description, examples = _parts(command)
    formatter.width = WIDTH
    formatter.write(f"Examples:\n{textwrap.indent(examples, '  ')}\n\n")
    formatter.write_text(description)
    formatter.write(f"\nUsage: {usage}\n")


def _write_flags(formatter: Any, parameters: list[Any]) -> None:
    sections: dict[str, list[tuple[str, str]]] = {}
    for one in parameters:
        if isinstance(one, TyperArgument):
            sections.setdefault("Arguments", []).append((one.metavar or "", one.help or ""))
            continue
        names = ", ".join([*one.opts, *one.secondary_opts])
        default = "" if one.is_flag or one.default is None else f" Default: {one.default}."
        row = names if one.is_flag else f"{names} {one.metavar}", f"{one.help}{default}"
        sections.setdefault(one.rich_help_panel or "Options", []).append(row)
    for heading, rows in sections.items():
        _write_section(formatter, heading, rows)


def _write_section(formatter: Any, heading: str, rows: list[tuple[str, str]]) -> None:
    formatter.write(f"\n{heading}:\n")
    margin = " " * (2 + min(_FLAG_COLUMN, max(len(name) for name, _ in rows)) + 2)
    for name, text in rows:
        first = f"  {name}  ".ljust(len(margin))
        if len(first) > len(margin):
            formatter.write(f"{first.rstrip()}\n")
            first = margin
        for paragraph in text.split("\n\n"):
            lines = textwrap.fill(paragraph, WIDTH, initial_indent=first, subsequent_indent=margin)
            formatter.write(f"{lines}\n")
            first = margin
