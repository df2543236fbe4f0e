"""Hashes of Gridward's own source, so that nothing cached outlives the code that made it."""

import hashlib
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Ruff keeps imports in this form, and a test holds it to the import graph. Parsing would take ten times as long.
_IMPORT = re.compile(r"^ *from (gridward[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?: .*\n|\n)+", re.MULTILINE)


@cache
def code_version() -> str:
    """Of the whole package, with its templates and styles."""
    files = []
    for folder, inner, names in os.walk(_PACKAGE):
        inner[:] = [name for name in inner if not name.startswith(("_", "."))]  # bytecode and shipped files
        files += [Path(folder, name) for name in names if not name.startswith(".")]
    return _hash(files)


@cache
def module_version(*modules: str) -> str:
    """Of these modules and all that they import, in functions too."""
    return _hash(imported_files(modules))


def imported_files(modules: Iterable[str]) -> set[Path]:
    found, waiting = set[Path](), list(modules)
    while waiting:
        if (file := _file_of(waiting.pop())) and file not in found:
            found.add(file)
            waiting += _imports(file)
    return found


@cache
def _imports(file: Path) -> list[str]:
    """Each module named, and each name taken from it, since that may be a module too."""
    statements = _IMPORT.findall(_FOR_TYPES_ONLY.sub("", file.read_text(encoding="utf-8")))
    inner = [f"{module}.{name}" for module, names in statements for name in re.findall(r"\b[a-z]\w*", names)]
    return [*(module for module, _ in statements), *inner]


@cache
def _file_of(module: str) -> Path | None:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


def _hash(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()[:20]
