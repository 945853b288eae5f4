"""Every option of the reader, defined once for the library, command line and config."""

import re
from datetime import date
from typing import Any, Literal

from pydantic import Field, field_validator

from tailcausal.readers.spellings import MONTHS
from tailcausal.strict import StrictModel

DateOrder = Literal["dmy", "mdy", "ymd"]
Layout = Literal["wide", "long"]

_PERIOD = r"\d{4}(-\d\d?(-\d\d?([ T]\d\d?:\d\d(:\d\d)?)?)?)?"


class ReadOptions(StrictModel):
    """What to take from the files, and what settles an ambiguous one. None means infer it."""

    value: str | None = Field(
        default=None, description="The column to take where a file has several, such as Volume."
    )
    columns: tuple[str, ...] = Field(
        default=(), description="The variables to keep, such as a,b,c."
    )
    months: tuple[int, ...] = Field(
        default=(), description="The months to keep, such as 6-8 or 12,1,2."
    )
    start: str | None = Field(default=None, description="The first year, month or day to keep.")
    end: str | None = Field(default=None, description="The last year, month or day to keep.")
    layout: Layout | None = Field(
        default=None, description="wide has a column a variable; long has a column of names."
    )
    date_column: str | None = Field(default=None, description="The column of dates, or none.")
    name_column: str | None = Field(
        default=None, description="The column of names in a long table."
    )
    date_order: DateOrder | None = Field(
        default=None, description="The order of day, month and year."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    delimiter: str | None = Field(
        default=None, description="The character between fields; or tab, or space."
    )
    encoding: str | None = Field(default=None, description="The text encoding, such as cp1250.")
    sheet: str | None = Field(
        default=None, description="The sheet of a workbook, or 'all' to join its sheets."
    )
    header: bool | None = Field(
        default=None, description="Whether a first row of numbers holds names."
    )
    missing: tuple[str, ...] = Field(default=(), description="Further markers of a missing value.")
    keep: tuple[float, ...] = Field(
        default=(), description="Numbers such as -999 that are real values."
    )

    @field_validator("columns", "missing", "keep", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int | float) else given or ()

    @field_validator("months", mode="before")
    @classmethod
    def _expand_months(cls, given: Any) -> list[int]:
        parts = [given] if isinstance(given, str | int) else given or []
        months = set()
        for part in ",".join(map(str, parts)).split(",") if parts else []:
            ends = [_month(end) for end in re.split("[-–]", part, maxsplit=1)]
            count = (ends[-1] - ends[0]) % 12 + 1
            months |= {(ends[0] + offset - 1) % 12 + 1 for offset in range(count)}
        return sorted(months)

    @field_validator("start", "end", mode="before")
    @classmethod
    def _check_period(cls, given: Any) -> str | None:
        if given is None:
            return None
        text = str(given).strip()
        try:
            if re.fullmatch(_PERIOD, text):
                date(*[*map(int, re.findall(r"\d+", text)), 1, 1][:3])
                return text
        except ValueError:
            pass
        raise ValueError(f"{text!r} is not a date. Write it as 2020, 2020-06 or 2020-06-30.")

    @field_validator("delimiter")
    @classmethod
    def _check_delimiter(cls, given: str | None) -> str | None:
        if given is None:
            return None
        delimiter = {"tab": "\t", r"\t": "\t", "space": " "}.get(given, given)
        if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
            raise ValueError(f"{given!r} cannot separate fields. Give one character, tab or space.")
        return delimiter

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, given: str | None) -> str | None:
        try:
            "a".encode(given or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{given!r} is unknown. Use one such as utf-8 or gbk.") from None
        return given


def _month(text: str) -> int:
    text = text.strip().lower()
    if text in MONTHS:
        return MONTHS[text]
    if text.isdecimal() and 1 <= int(text) <= 12:
        return int(text)
    raise ValueError(f"{text!r} is not a month. Use 1 to 12, as in 6-8 or 12,1,2.")
