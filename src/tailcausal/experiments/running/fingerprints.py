"""Digests of the code and data that a job depends on.

A rule holds them in its params, so that it runs again when their content changes. Dates would
miss a file that `unzip` or `rsync -a` replaced by an older one.
"""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec
from pathlib import Path

import tailcausal
from tailcausal.experiments.entries import MetricSetup
from tailcausal.methods import METHODS, module_name, source_files
from tailcausal.models import MODELS, family
from tailcausal.settings import Settings
from tailcausal.support.plugins import existing_files, function_files, is_function_name

PACKAGE = Path(tailcausal.__file__).parent

_DRAWING = [PACKAGE / part for part in ("plots", "report", "experiments/figures")]
_SCORING = [PACKAGE / "scoring"]

Source = Path | str
"""A file, or the name of a module."""


def of_text(text: str) -> str:
    """A digest short enough to print."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def of_files(paths: Iterable[Path]) -> str:
    """A digest of the content of some files, and of the files in some folders with their names."""
    parts = [
        f"{file.relative_to(path)} {_digest(file)}" for path in paths for file in files_in([path])
    ]
    return of_text("\n".join(parts))


def of_code(*sources: Source, drawing: bool = False, scoring: bool = True) -> str:
    """A digest of some code, of all that it imports, and of the versions of its libraries."""
    found = imported(*sources, drawing=drawing, scoring=scoring)
    parts = sorted(_named_digest(item) if isinstance(item, Path) else item for item in found)
    return of_text("\n".join(parts))


def imported(*sources: Source, drawing: bool = False, scoring: bool = True) -> set[Source]:
    """The files that some code is or imports, and each library as `name==version`.

    Results can plot and score themselves, so every fit imports the code for both. It counts only
    for a job that does `drawing` or `scoring`.
    """
    ignored = (*(() if drawing else _DRAWING), *(() if scoring else _SCORING))
    found: set[Source] = set()
    waiting = [item for s in sources for item in ([s] if isinstance(s, Path) else _located(s))]
    while waiting:
        item = waiting.pop()
        if item not in found and not _is_in(item, ignored):
            found.add(item)
            if isinstance(item, Path) and item.suffix in (".py", ".pyi"):
                waiting += _imports(item)
    return found


def methods(fits: Iterable[Settings]) -> list[Source]:
    """The code of some methods, which is imported by name and so in no import statement."""
    sources: list[Source] = []
    for settings in fits:
        sources += [module_name(settings.method), *source_files(settings)]
    return sources


def model(use: str, options: Mapping[str, object]) -> list[Source]:
    """The code of a family of models, likewise, and the files that a plug-in's options name."""
    if not is_function_name(use):
        return [family(use).module]
    return [family(use).module, *function_files(use), *existing_files(options.values())]


def metrics(own: Iterable[MetricSetup]) -> list[Source]:
    """The code of a user's own metrics."""
    return [file for metric in own for file in function_files(metric.use)]


def built_in() -> list[str]:
    """Every built-in method and model, for code that may call any of them by name."""
    return [*map(module_name, METHODS), *(family(name).module for name in MODELS)]


def files_in(paths: Iterable[Path]) -> list[Path]:
    """The paths with each folder replaced by its files, but for hidden ones and bytecode."""
    return [file for path in paths for file in (_listing(path) if path.is_dir() else [path])]


def _listing(folder: Path) -> list[Path]:
    return [
        file
        for file in sorted(filter(Path.is_file, folder.rglob("*")))
        if not any(part.startswith((".", "__pycache__")) for part in file.relative_to(folder).parts)
    ]


def _named_digest(file: Path) -> str:
    """Tells two files that swap their content apart, but not a clone that was moved."""
    return f"{file.name if file.is_absolute() else file} {_digest(file)}"


@cache
def _digest(file: Path) -> str:
    """Kept, so that a file edited during a run is recorded as it was at the start."""
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


@cache
def _is_in(item: Source, folders: tuple[Path, ...]) -> bool:
    return isinstance(item, Path) and any(map(item.is_relative_to, folders))


@cache
def _imports(file: Path) -> list[Source]:
    """What one file imports itself, at the top or inside its functions."""
    try:
        tree = ast.parse(file.read_bytes())
    except SyntaxError:  # The job will say where.
        return []
    found: list[Source] = []
    for node in _import_statements(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        else:
            names = [".".join(filter(None, [node.module, alias.name])) for alias in node.names]
        level = getattr(node, "level", 0)
        for name in names:
            found += _under(file.parents[level - 1], name) if level else _located(name, file.parent)
            if not file.is_relative_to(PACKAGE) and _is_public_interface(name):
                found += _public_interface()
    if file.name == "__init__.py" and file.is_relative_to(PACKAGE):
        found += _package_data(file.parent)
    return found


def _import_statements(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield child
        elif isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING":
            continue
        elif not isinstance(child, ast.expr):
            yield from _import_statements(child)


def _is_public_interface(name: str) -> bool:
    package, _, rest = name.partition(".")
    return package == "tailcausal" and (not rest or rest in dir(tailcausal))


def _public_interface() -> list[Source]:
    """What `import tailcausal` gives a plug-in: every public name, and through them any method."""
    modules = [item for name in built_in() for item in _located(name)]
    return [PACKAGE / "__init__.pyi", *modules]


def _package_data(package: Path) -> list[Path]:
    """Every file of a package that is neither a module nor in a package below it."""
    return files_in(
        path
        for path in package.iterdir()
        if not path.name.startswith((".", "__pycache__"))
        and path.suffix not in (".py", ".pyi")
        and not (path / "__init__.py").exists()
    )


@cache
def _located(name: str, beside: Path | None = None) -> list[Source]:
    """The files that importing a name runs, or the library that holds it."""
    top = name.partition(".")[0]
    if top == "tailcausal":
        return _under(PACKAGE.parent, name)
    if top in sys.stdlib_module_names:
        return []
    spec = find_spec(top)
    origin = Path(spec.origin) if spec and spec.origin else None
    if origin and "site-packages" in origin.parts and top in _libraries():
        return [f"{library}=={version(library)}" for library in _libraries()[top]]
    folders = [*([beside] if beside else []), Path.cwd()]
    if origin:
        folders.append(origin.parents[origin.name == "__init__.py"])
    elif spec:  # A package without __init__.py.
        folders += [Path(folder).parent for folder in spec.submodule_search_locations or []]
    return [file for folder in folders for file in _under(folder, name)]


def _under(folder: Path, name: str) -> list[Source]:
    """The module of a dotted name and the packages above it. Its last part may be no module."""
    parts = name.split(".")
    stems = [folder.joinpath(*parts[:end]) for end in range(1, len(parts) + 1)]
    files = [file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py"))]
    return [file for file in files if file.is_file()]


@cache
def _libraries() -> dict[str, list[str]]:
    return dict(packages_distributions())
