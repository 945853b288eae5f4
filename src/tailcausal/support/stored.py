"""Versioned JSON files. A file of any version written so far must stay readable."""

import json
from pathlib import Path
from typing import Any, ClassVar, Self

from tailcausal.errors import InputError
from tailcausal.support.files import reading, staged_file
from tailcausal.support.strict import StrictModel


class Stored(StrictModel):
    """A file's content. A subclass's defaults give the format's name and its current version."""

    format: str
    format_version: int

    noun: ClassVar[str]
    origin: ClassVar[str]
    """Where a user gets such a file."""

    @classmethod
    def upgraded(cls, content: dict[str, Any]) -> dict[str, Any]:
        """The content of an earlier version, as the current one has it."""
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
            return cls.parse(cls.upgraded(content))
        except InputError as error:
            raise InputError(f"{path} is damaged. {error}") from None


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
