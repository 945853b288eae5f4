"""Keeping users' text from running as a formula when a CSV file is opened in a spreadsheet."""

import re

# A leading apostrophe is protected too, or `unprotect` could not tell whose it is.
_RISKY = re.compile(r"'|\s*[=+\-@\t\r]")


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return f"'{text}" if _RISKY.match(text) else text


def unprotect(text: str) -> str:
    """Undo `protect`. An apostrophe that it would not have added stays."""
    return text[1:] if text.startswith("'") and _RISKY.match(text, 1) else text
