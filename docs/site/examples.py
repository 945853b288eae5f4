"""A griffe extension that has a docstring's `Example:` shown as a console session."""

from typing import Any

from griffe import Extension, Object


class ConsoleExamples(Extension):
    """griffe reads `>>>` lines only under the plural heading."""

    def on_instance(self, *, obj: Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
