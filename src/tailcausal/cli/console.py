"""Print prose, tables and progress to the terminal."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from tailcausal.progress import Progress


class _Output(Console):
    closed_early = False

    def on_broken_pipe(self) -> None:
        # The command goes on, so that `| head` does not cost the files.
        self.closed_early = True
        with suppress(SystemExit):
            super().on_broken_pipe()


# Column names are users' text, so nothing printed is read as markup.
console = _Output(markup=False, highlight=False, emoji=False)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)

WIDTH = 80

_NARROWEST = 10


def say(text: str, indent: str = "") -> None:
    """Print prose, wrapped between words. `indent` goes before the lines that wrapping adds."""
    verbatim(wrapped(text, indent))


def verbatim(text: str) -> None:
    """Print text as it is, such as a command that is to be copied."""
    console.out(text)


def aside(text: str) -> None:
    """Print prose that is no part of the answer, on standard error."""
    errors.out(wrapped(text))


def wrapped(text: str, indent: str = "") -> str:
    """Wrap text to the terminal's width, without breaking paths or flags."""
    wrapper = textwrap.TextWrapper(
        min(WIDTH, console.width),
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(map(wrapper.fill, text.split("\n")))


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print aligned columns that fit the terminal. A long cell is wrapped, and never cut."""
    table = [[c if c.isprintable() else repr(c) for c in row] for row in [headings, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    while sum(widths) + 2 * (len(widths) - 1) > console.width and max(widths) > _NARROWEST:
        widths[widths.index(max(widths))] -= 1
    lines = [
        "  ".join(c + " " * (w - cell_len(c)) for c, w in zip(line, widths, strict=True)).rstrip()
        for row in table
        for line in zip_longest(*map(_folded, row, widths), fillvalue="")
    ]
    verbatim("\n".join(["", *lines, ""]))


def _folded(cell: str, width: int) -> list[str]:
    if cell_len(cell) <= width:
        return [cell]
    return [line.plain.rstrip() for line in Text(cell).wrap(console, width)]


def print_meanings(meanings: Sequence[tuple[str, str]]) -> None:
    """Print the legend of a table: each mark or heading, with its meaning."""
    margin = " " * (max((len(term) for term, _ in meanings), default=0) + 2)
    for term, meaning in meanings:
        say(f"{term.ljust(len(margin))}{meaning}", indent=margin)
    say("")


def print_scores(scores: Mapping[str, float]) -> None:
    """Print each score on a line of its own."""
    from tailcausal.scoring.scores import METRICS

    for key, value in scores.items():
        digits = 0 if key in ("shd", "sid") else 3
        shown = "undefined" if math.isnan(value) else f"{value:.{digits}f}"
        console.print(f"{METRICS[key].label} {shown}")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show progress on standard error: a bar on a terminal, otherwise a line every few seconds."""
    from rich import progress as bars

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TextColumn("{task.fields[count]}"),
        bars.TimeElapsedColumn(),
    )
    bar = bars.Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal)
    # Earlier releases of rich print an empty line when even a disabled bar stops.
    with nullcontext() if bar.disable else bar:
        row = bar.add_task("Starting", total=None, count="")
        next_line = bar.get_time() + 10

        def report(task: str, done: int, total: int | None) -> None:
            nonlocal next_line
            count = f"{done:,}/{total:,}" if total else f"{done:,}" if done else ""
            bar.tasks[0].total = total
            bar.update(row, description=task, completed=done, count=count)
            if bar.disable and bar.get_time() > next_line:
                next_line = bar.get_time() + 10
                errors.print(f"{task} {count}")

        yield report
