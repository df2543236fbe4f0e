"""One door for every grid source: picks the reader, then checks what it read."""

from pathlib import Path
from typing import Any

from gridward.errors import InputError
from gridward.grid.draft import Draft
from gridward.grid.model import Capacity, Grid, Rating


def is_case_name(source: str, folder: Path = Path()) -> bool:
    """Whether a source names a pandapower case rather than a file or folder."""
    return source.isidentifier() and not (folder / source).exists()


def read_grid(
    source: str, capacity: Capacity = "max", rating: Rating = "normal", folder: Path = Path()
) -> Grid:
    """A pandapower case by name, or a file or folder, relative to `folder`."""
    return _read_draft(source, folder).finish(capacity, rating)


def grid_from_pandapower(net: Any, capacity: Capacity = "max", rating: Rating = "normal") -> Grid:
    """A network held in memory, which is left unchanged."""
    from gridward.grid.formats.pandapower_net import draft_from_net

    return draft_from_net(net, net.get("name") or "the pandapower network").finish(capacity, rating)


def _read_draft(source: str, folder: Path) -> Draft:
    # Each reader is imported when needed: pandas and pandapower take seconds to load.
    if is_case_name(source, folder):
        from gridward.grid.formats.pandapower_cases import read_case

        return read_case(source)
    path = folder / source
    if path.suffix.lower() == ".m":
        from gridward.grid.formats.matpower import read_m

        return read_m(path)
    raise InputError(source)
