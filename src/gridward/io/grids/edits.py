"""What a study changes in a grid as its file has it: branches opened or closed, and buses' coordinates."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gridward.errors import InputError, nearest_hint
from gridward.grid.model import branch_name, bus_id
from gridward.io.grids.draft import Draft
from gridward.io.problems import each_found
from gridward.io.sheet import Sheet
from gridward.io.spellings import BUS, X, Y
from gridward.io.table import Table


def switch_branches(draft: Draft, opened: Sequence[str], closed: Sequence[str], where: str) -> None:
    """Takes the named branches out of service, or puts them in. `where` names the study's `grid` section."""
    places: dict[str, set[int]] = {}
    for place, (start, end, circuit) in enumerate(draft.branch_labels()):
        for name in (branch_name(start, end, circuit), branch_name(end, start, circuit)):
            places.setdefault(_spelling(name), set()).add(place)
    idle = {bus_id(bus.name) for bus in draft.buses if not bus.in_service}

    def find(name: str, key: str) -> int:
        if not (found := places.get(_spelling(name))):
            raise InputError(f'{key}: {draft.name} has no branch "{name}"{nearest_hint(name, places)}')
        if len(found) > 1:
            raise InputError(
                f'{key}: "{name}" could mean {len(found)} branches; write it the other way round'
            )
        return min(found)

    to_open, to_close = (
        dict(zip(each_found(((name, f"{where}.{key}") for name in names), find), names, strict=True))
        for key, names in (("open", opened), ("close", closed))
    )
    for place, name in to_close.items():
        if place in to_open:
            raise InputError(f"{where}.close: {name} is also under open")
        if dead := idle.intersection(
            map(bus_id, (draft.branches[place].from_bus, draft.branches[place].to_bus))
        ):
            raise InputError(f"{where}.close: {name} ends at bus {min(dead)}, which is out of service")
    for chosen, in_service, verb in ((to_open, False, "opens"), (to_close, True, "closes")):
        already = [name for place, name in chosen.items() if draft.branches[place].in_service == in_service]
        draft.note(chosen.values(), f"branches that the study {verb}")
        draft.note(already, f"branches that the study {verb}, but the file has so already")
        for place in chosen:
            draft.branches[place] = replace(draft.branches[place], in_service=in_service)


def place_buses(draft: Draft, sheet: Sheet) -> None:
    """The table's coordinates replace all the file's own, which may be in another system."""
    places = {bus_id(bus.name): place for place, bus in enumerate(draft.buses)}

    def find(name: str, where: str) -> int:
        if bus_id(name) not in places:
            raise InputError(f'{where}: {draft.name} has no bus "{name}"')
        return places[bus_id(name)]

    points = read_coordinates(sheet, find, np.full((len(draft.buses), 2), math.nan))
    draft.buses = [
        replace(bus, coordinates=(x, y)) for bus, (x, y) in zip(draft.buses, points.tolist(), strict=True)
    ]
    unplaced = [bus.name for bus in draft.buses if math.isnan(bus.coordinates[0]) and not bus.is_star_point]
    draft.note(unplaced, "buses that the table of coordinates lacks")


def read_coordinates(sheet: Sheet, find_bus: Callable[[str, str], int], known: np.ndarray) -> np.ndarray:
    """The buses' coordinates: from the table where it gives them, and otherwise the `known` ones."""
    table = Table.with_columns(sheet, {"bus": BUS, "x": X, "y": Y})
    points = np.column_stack([table.numbers(axis, gap=math.nan) for axis in (X, Y)])
    coordinates, given, names = known.copy(), dict[str, tuple[float, ...]](), table.ids(BUS)
    for row, bus in enumerate(table.look_up(BUS, find_bus)):
        if np.isfinite(points[row]).all():
            if given.setdefault(names[row], tuple(points[row])) != tuple(points[row]):
                raise InputError(f"{table.where(row)}: bus {names[row]} already has another place")
            coordinates[bus] = points[row]
    return coordinates


def _spelling(name: str) -> str:
    return re.sub(r"\s*([-#])\s*", r"\1", bus_id(name).replace("–", "-")).removesuffix("#1")
