"""Files that Gridward writes: whole or not at all, versioned, and named by what they depend on."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridward.errors import InputError
from gridward.io.text import read_bytes, read_text

FORMAT = 1


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A temporary path that replaces `path` only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield partial
        with partial.open("rb+") as file:  # or a power cut could leave the name without the content
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if error.filename is None or str(error.filename) == str(partial):
            error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, content: dict[str, Any], indent: int | None = None) -> None:
    text = json.dumps({"format": FORMAT, **content}, indent=indent, allow_nan=False, ensure_ascii=False)
    write_text(path, text + "\n")


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: damaged; delete it to have it made again") from None
    found = content.pop("format", None) if isinstance(content, dict) else None
    if found != FORMAT:
        raise InputError(f'{path}, "format": this release reads format {FORMAT}, not {found}')
    return content


def digest(*parts: object) -> str:
    """A short name for JSON-like values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def file_sha256(path: Path) -> str:
    """The hash of a file, or of the visible files directly in a folder."""
    if not path.is_dir():
        return hashlib.sha256(read_bytes(path)).hexdigest()
    hashes = [(file.name, file_sha256(file)) for file in visible_files(path)]
    return hashlib.sha256(json.dumps(hashes).encode()).hexdigest()


def visible_files(path: Path) -> list[Path]:
    """The file itself, or those directly in a folder."""
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
