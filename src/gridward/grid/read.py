"""One door for every grid source: picks the reader, then checks what it read."""

from pathlib import Path

from gridward.errors import InputError
from gridward.grid.draft import Draft
from gridward.grid.model import Capacity, Grid, Rating


def is_case_name(source: str, folder: Path = Path()) -> bool:
    """Whether a source names a pandapower case rather than a file or folder."""
    return source.isidentifier() and not (folder / source).exists()


def read_grid(source: str, capacity: Capacity = "max", rating: Rating = "normal", folder: Path = Path()) -> Grid:
    """A pandapower case by name, or a file or folder, relative to `folder`."""
    return _read_draft(source, rating, folder).finish(capacity)


def _read_draft(source: str, rating: Rating, folder: Path) -> Draft:
    raise InputError(source)
