"""The base of every group of settings: immutable, closed to unknown keys, with one-line errors."""

from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from tailcausal.errors import InputError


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
            # A misspelt key also shows as a missing one; the spelling is the cause.
            first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
            key = ".".join(str(part) for part in first["loc"]) or cls.__name__.lower()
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
