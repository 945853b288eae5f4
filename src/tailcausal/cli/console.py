"""What the commands print."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich.cells import cell_len
from rich.console import Console

from tailcausal.progress import Progress


class _Output(Console):
    def on_broken_pipe(self) -> None:
        errors.print("Error: The output was closed before all of it was printed.")
        super().on_broken_pipe()


# Column names are users' text, so nothing printed is read as markup.
console = _Output(markup=False, highlight=False, emoji=False)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)

_SCORE_NAMES = {"uned": "UNED", "ned": "NED", "ned_star": "NED*"}


def say(text: str) -> None:
    """Print text whole, and leave its wrapping to the terminal."""
    console.print(text, soft_wrap=True)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns, one line a row however narrow the terminal, with nothing cut short."""
    table = [[c if c.isprintable() else repr(c) for c in row] for row in [headings, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    padded = [
        "  ".join(c + " " * (w - cell_len(c)) for c, w in zip(row, widths, strict=True)).rstrip()
        for row in table
    ]
    say("\n".join(["", *padded, ""]))


def print_scores(scores: Mapping[str, float]) -> None:
    """One line a score."""
    for key, value in scores.items():
        console.print(f"{_SCORE_NAMES[key]} {'undefined' if math.isnan(value) else f'{value:.3f}'}")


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
    with bars.Progress(
        *columns, console=errors, transient=True, disable=not errors.is_terminal
    ) as bar:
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
