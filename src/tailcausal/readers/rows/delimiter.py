"""What separates the fields of a text file."""

import csv
from collections import Counter

from tailcausal.readers.cells.kinds import Kind, is_comment, kind

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without padding."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    return _cells(line, delimiter) if line.strip(" ") else []


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def infer_delimiter(text: str) -> str:
    """The character between the fields of a file that starts with this text."""
    lines = [line.strip(" ") for line in text.split("\n", 1000)[:1000]]
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    delimiter = _likeliest(lines)
    return " " if delimiter == "\t" and _mixes_blanks(lines) else delimiter


def _likeliest(lines: list[str]) -> str:
    """The delimiter that splits most lines, and leaves most of their text as numbers and dates.

    General sniffers go by how evenly lines split, which decimal commas do as well.
    """
    sample = [line[:2000] for line in lines[-40:]]
    scores = {}
    for delimiter in DELIMITERS:
        rows = [_cells(line, delimiter) for line in sample]
        if sum(len(row) > 1 for row in rows) >= 0.4 * len(rows) > 0:
            cells = [cell for row in rows if len(row) > 1 for cell in row]
            values = sum(len(cell) + 1 for cell in cells if kind(cell) is not Kind.TEXT)
            even = Counter(map(len, rows)).most_common(1)[0][1]
            scores[delimiter] = values, even
    # Spaces and commas occur inside cells, so a rarer delimiter that splits evenly is the one.
    for delimiter in "\t;|":
        if delimiter in scores and scores[delimiter][1] >= 0.9 * len(sample):
            return delimiter
    few_values = scores.get(" ", (0, 0))[0] < sum(map(len, sample)) / 2
    if len(scores) > 1 and (few_values or all(", " in line for line in sample[-3:])):
        scores.pop(" ", None)
    titles = [line for line in lines if kind(line) is Kind.TEXT]
    best = max(scores, key=scores.__getitem__, default=";")
    if 0 < len(titles) < len(lines) / 2 and best in ", " and best not in "".join(titles):
        return ";"  # One column, whose numbers hold commas or spaces.
    return best


def _mixes_blanks(lines: list[str]) -> bool:
    """Whether spaces separate fields as well as tabs do."""
    rows = [at for at, line in enumerate(lines) if "\t" in line and line[0].isdigit()]
    if not rows:
        return False
    row = lines[rows[len(rows) // 2]][:2000]
    cells, parts = row.split("\t"), row.split()
    if len(parts) <= len(cells) or not all(map(str.strip, cells)):
        return False
    titles = [line for line in lines[: rows[0]] if kind(line.split()[0]) is Kind.TEXT]
    if titles and "\t" in titles[-1]:
        return False
    if titles and len(titles[-1].split()) == len(parts):
        return all(kind(part) is not Kind.TEXT for part in parts)
    return any(
        kind(cell) is Kind.TEXT and {kind(part) for part in cell.split()} == {Kind.NUMBER}
        for cell in cells
    )
