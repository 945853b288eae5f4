"""Validated settings and versioned JSON files, both built on pydantic.

A `StrictModel` is immutable, refuses unknown keys, and reports the first fault in one line. A
`VersionedJson` is a stored file. A file of any version written so far must stay readable.
"""

import json
import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from tailcausal.errors import InputError, setting, spelling
from tailcausal.support.files import reading, staged_file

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


def _as_typed(path: Sequence[str | int]) -> str:
    """Name a nested key as the user gave it. A repeated flag has no positions to name."""
    name, *inner = path
    spelt = setting(str(name))
    if spelt != name:
        inner = [part for part in inner if not isinstance(part, int)]
    return ".".join([spelt, *map(str, inner)])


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
        """Validate a mapping, as read from YAML or JSON, and build the settings from it.

        Args:
            values: A mapping from the names of fields to their values.

        Returns:
            The validated settings.

        Raises:
            InputError: If a key is unknown or missing, or a value does not fit. It names the key.

        Example:
            >>> import tailcausal as tc
            >>> tc.Knowledge.parse({"required": [["rain", "flow"]]}).required
            (('rain', 'flow', 0),)
        """
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            first = _cause(error.errors())
            path = [part for part in first["loc"] if not _UNION_BRANCH.match(str(part))]
            key = ".".join(map(str, path)) or cls.__name__.lower()
            typed = _as_typed(path) if path else key
            reason = first["msg"].removeprefix("Value error, ")
            if first["type"] == "extra_forbidden":
                message = f"Unknown setting {key!r}. {cls._advice(str(first['loc'][-1]))}"
            elif first["type"] == "missing":
                message = f"The setting {key!r} is missing. Add it."
            elif first["type"] == "value_error":
                message = f"{typed}: {reason}" if first["loc"] else reason
            else:
                message = f"{typed} cannot be {first['input']!r}: {reason[0].lower()}{reason[1:]}."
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


class VersionedJson(StrictModel):
    """A file's content. A subclass's defaults give the format's name and its current version."""

    format: str
    format_version: int

    noun: ClassVar[str]
    origin: ClassVar[str]
    """Where a user gets such a file."""

    @classmethod
    def upgraded(cls, content: dict[str, Any]) -> dict[str, Any]:
        """Migrate the content of an earlier version to the current one."""
        return content

    def write(self, path: Path) -> None:
        """Write strict JSON, one line an item of each list, so that two files compare well."""
        entries = []
        for name, value in self.model_dump(mode="json").items():
            if isinstance(value, list) and value:
                text = "[\n" + ",\n".join(f"    {_json(item)}" for item in value) + "\n  ]"
            else:
                text = _json(value)
            entries.append(f'  "{name}": {text}')
        with staged_file(path) as scratch:
            scratch.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a file that `write` made, in this release or an earlier one."""
        with reading(path):
            stored = path.read_bytes()
        try:
            content = json.loads(stored)
        except (ValueError, RecursionError):
            content = None
        name, newest = (cls.model_fields[key].default for key in ("format", "format_version"))
        if not isinstance(content, dict) or content.get("format") != name:
            raise InputError(
                f"{path} is not a tailcausal {cls.noun}, or is cut short. Give {cls.origin}."
            )
        version = content.get("format_version")
        if isinstance(version, int) and version > newest:
            raise InputError(
                f"{path} has format version {version}, and this release reads up to {newest}. "
                "Upgrade tailcausal."
            )
        try:
            with spelling(lambda key, value: key):  # A file's keys are not the command's flags.
                return cls.parse(cls.upgraded(content))
        except InputError as error:
            raise InputError(f"{path} is damaged. {error}") from None


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
