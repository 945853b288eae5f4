"""The base of every group of settings: immutable, closed to unknown keys, with one-line errors."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from tailcausal.errors import InputError

_UNION_BRANCH = re.compile(r"(literal|dict)\[")


def _cause(errors: Sequence[ErrorDetails]) -> ErrorDetails:
    # A misspelt key also shows as a missing one; the spelling is the cause.
    first = min(errors, key=lambda item: item["type"] != "extra_forbidden")
    if first["loc"] and _UNION_BRANCH.match(str(first["loc"][-1])):
        # Of "one value, or one for each column", the form that got further is the one meant.
        forms = [
            item for item in errors if item["loc"][: len(first["loc"]) - 1] == first["loc"][:-1]
        ]
        return max(forms, key=lambda item: len(item["loc"]))
    return first


def _expanded(path: Path) -> Path:
    try:
        return path.expanduser()
    except RuntimeError:  # A name such as ~draft.csv, which is nobody's home.
        return path


UserPath = Annotated[Path, AfterValidator(_expanded)]
"""A path in which `~` is the home folder."""


class StrictModel(BaseModel):
    """Settings that reject what they do not know."""

    # Station names are often numbers, which YAML reads as such.
    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False
    )

    @classmethod
    def parse(cls, values: Any) -> Self:
        """Validate a mapping, and name the first bad key in an `InputError`."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            first = _cause(error.errors())
            key = ".".join(str(part) for part in first["loc"] if not _UNION_BRANCH.match(str(part)))
            key = key or cls.__name__.lower()
            reason = first["msg"].removeprefix("Value error, ")
            if first["type"] == "extra_forbidden":
                message = f"Unknown setting {key!r}. {cls._advice(str(first['loc'][-1]))}"
            elif first["type"] == "missing":
                message = f"The setting {key!r} is missing. Add it."
            elif first["type"] == "value_error":
                message = f"{key}: {reason}" if first["loc"] else reason
            else:
                message = f"{key} cannot be {first['input']!r}: {reason[0].lower()}{reason[1:]}."
            raise InputError(message) from None

    @classmethod
    def _advice(cls, unknown: str) -> str:
        schema = cls.model_json_schema()
        groups = [schema, *schema.get("$defs", {}).values()]
        known = {key for group in groups for key in group.get("properties", ())}
        if unknown in known:
            return "It belongs under another key, or is misspelt."
        close = get_close_matches(unknown, sorted(known), n=1)
        return f"Did you mean {close[0]!r}?" if close else "Check its spelling, or remove it."
