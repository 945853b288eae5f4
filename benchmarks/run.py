"""Time the methods, and write the tables of docs/performance.md to results/benchmark."""

import argparse
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import FOLDER, PROJECT, Cost
from sections import FURTHER, USUAL, Bench

_HEAD = "| Case | Seconds | Peak MiB | NED | Ratio |\n|---|---|---|---|---|\n"
_PAGE = PROJECT / "docs" / "performance.md"
_SECTIONS = {section.__name__: section for section in [*USUAL, *FURTHER]}


def main() -> None:
    """Print each row as it is known, and save each table as it is finished."""
    arguments = _arguments()
    FOLDER.mkdir(parents=True, exist_ok=True)
    failures = 0
    with TemporaryDirectory() as scratch:
        danube = arguments.danube and arguments.danube.resolve()
        bench = Bench(Path(scratch), arguments.size, arguments.cap, danube)
        for name in arguments.sections or [section.__name__ for section in USUAL]:
            print(f"\n## {name}\n\n{_HEAD}", end="", flush=True)
            table = _HEAD
            for case, cost, ratio in _SECTIONS[name](bench):
                failures += cost.status == "failed"
                table += (line := f"| {case} | {_cells(cost)} | {ratio} |\n")
                print(line, end="", flush=True)
            (FOLDER / f"{name}.md").write_text(table, encoding="utf-8")
            if arguments.docs:
                _update_page(name, table)
    if failures:
        sys.exit(f"{failures} of the cases failed: see the errors above.")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    left_out = ", ".join(section.__name__ for section in FURTHER)
    names = f"any of {', '.join(_SECTIONS)}; by default all but {left_out}"
    parser.add_argument("sections", nargs="*", help=names)
    parser.add_argument("--size", type=float, default=1, help="shrink the cases, as with 0.1")
    parser.add_argument("--cap", type=float, default=15, help="a competitor's seconds, at most")
    parser.add_argument("--danube", type=Path, help="the Danube's discharges, for the command")
    parser.add_argument("--docs", action="store_true", help="put the tables in the manual")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(_SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}")
    if arguments.size <= 0 or arguments.cap <= 0:
        parser.error("--size and --cap must be above 0")
    return arguments


def _cells(cost: Cost) -> str:
    if cost.status in ("refused", "failed"):
        return f"{cost.status} | |"
    ned = "" if cost.ned is None else f"{cost.ned:.2f}"
    return (
        f"{'over ' * (cost.status == 'capped')}{cost.seconds:.3g} | {cost.mebibytes:,.0f} | {ned}"
    )


def _update_page(name: str, table: str) -> None:
    """Replace the table under the section's comment."""
    place = re.compile(rf"(<!-- benchmark: {name} -->\n\n)(\|.*\n)*")
    page = place.sub(lambda found: found[1] + table, _PAGE.read_text("utf-8"))
    _PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
