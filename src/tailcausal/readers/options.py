"""The reader's options, defined once for the library, the command and the pipeline's config."""

import re
from datetime import date
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from tailcausal.readers.cells import MONTHS
from tailcausal.support.schemas import StrictModel

DateOrder = Literal["dmy", "mdy", "ymd"]
Layout = Literal["wide", "long"]

_PERIOD = r"\d{4}(-\d\d?(-\d\d?([ T]\d\d?:\d\d(:\d\d)?)?)?)?"


class ReadOptions(StrictModel):
    """The validated options of `tailcausal.read`, which describes each. None means infer it."""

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
    date_column: str | None = Field(
        default=None, description="The column of dates; several, such as 2,3,4; or none."
    )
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
    where: tuple[str, ...] = Field(default=(), description="The rows to keep, such as PARAM=2.")
    step: str | None = Field(
        default=None, description="A longer time step to bring the records to, such as 1D."
    )
    aggregate: Literal["mean", "max", "sum", "last"] | None = Field(
        default=None, description="What a longer step keeps: mean (default), max, sum or last."
    )
    first_line: int | None = Field(default=None, ge=1, description="Where the table starts.")
    last_line: int | None = Field(default=None, ge=1, description="Where the table ends.")
    names: tuple[str, ...] = Field(
        default=(), description="A name for each column, such as date,-,flow. A - leaves one out."
    )
    timezone: str | None = Field(
        default=None, description="The zone of clock times, such as Europe/Berlin."
    )

    @field_validator("columns", "missing", "keep", "where", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int | float) else given or ()

    @field_validator("names", mode="before")
    @classmethod
    def _split_names(cls, given: Any) -> Any:
        return (
            [name.strip() for name in given.split(",")] if isinstance(given, str) else given or ()
        )

    @field_validator("where")
    @classmethod
    def _check_conditions(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        if bad := [item for item in given if "=" not in item]:
            raise ValueError(f"{bad[0]!r} names no value. Write it as COLUMN=VALUE.")
        return given

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, given: str | None) -> str | None:
        try:
            ZoneInfo(given or "UTC")
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{given!r} is unknown. Use one such as Europe/Berlin.") from None
        return given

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
