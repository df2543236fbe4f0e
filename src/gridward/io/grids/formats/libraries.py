"""What the readers that rest on powerio or PowSyBl share."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridward.errors import InputError
from gridward.io.grids.draft import Draft, DraftLoad, DraftUnit


def missing_extra(path: Path, what: str, extra: str) -> InputError:
    return InputError(f"{path}: to read {what}, pip install 'gridward[{extra}]'")


def unreadable(path: Path, what: str, error: Exception) -> InputError:
    cause = " ".join(str(error).split()).rpartition(" read error: ")[2]  # without powerio's preamble
    return InputError(f"{path}: cannot be read as {what}: {cause[:200]}")


def parse_with_powerio(path: Path, text: str, what: str, token: str) -> Any:
    """powerio's module for this text. Given no path, powerio opens no other file."""
    try:
        import powerio
    except ImportError:
        raise missing_extra(path, what, "powerio") from None
    try:
        return powerio.parse(io.StringIO(text), format=token)
    except (powerio.PowerIOError, ValueError) as error:
        raise unreadable(path, what, error) from None


def add_units(draft: Draft, units: list[DraftUnit]) -> None:
    """Adds the units. One that draws power and can give none is a load."""
    loads, pumps = [], []
    for unit in units:
        drawn_mw = -(unit.set_point_mw or 0.0) if unit.in_service else 0.0
        if drawn_mw > 0 and unit.max_mw <= 0:
            loads.append(unit.name)
            draft.loads.append(DraftLoad(unit.where, unit.bus, drawn_mw))
        elif drawn_mw > 0:
            pumps.append(unit.name)
            draft.units.append(replace(unit, set_point_mw=0.0))
        else:
            draft.units.append(unit)
    draft.note(loads, "units that only draw power, counted as load at their set point")
    draft.note(pumps, "units that draw power in the file but can also give it, not counted as load")
