"""A PyPSA network exported as a folder of CSV files.

Our own reader: PyPSA needs pandas 3, which pandapower does not allow, and a large geospatial stack.
"""

import math
import re
from itertools import compress
from pathlib import Path

import numpy as np

from gridward.grid.model import bus_id
from gridward.io.grids.draft import (
    MAX_PARALLEL,
    Draft,
    DraftBranch,
    DraftBus,
    DraftLoad,
    DraftUnit,
    check_size,
)
from gridward.io.grids.formats.pypsa_folder import Folder, names_of
from gridward.io.grids.formats.pypsa_types import line_type, transformer_type
from gridward.io.grids.wording import DC_LINES, STORAGE, is_weather_driven
from gridward.io.table import Table
from gridward.io.text import read_text

_ELECTRIC = re.compile(r"^(?:ac|dc|)$|electr|volt|power", re.IGNORECASE)
_SHEDDING = re.compile(r"^load$|load.?shed|unserved|lost.?load", re.IGNORECASE)
_ENDS = ("bus0", "bus1")


def is_pypsa(path: Path) -> bool:
    if not (path / "buses.csv").is_file():
        return False
    marks = {
        "network.csv": "pypsa_version",
        "lines.csv": "bus0",
        "links.csv": "bus0",
        "generators.csv": "p_nom",
    }
    return any(
        (path / name).is_file() and mark in read_text(path / name)[:2000] for name, mark in marks.items()
    )


def read_pypsa(path: Path) -> Draft:
    draft = Draft(str(path))
    folder = Folder(path, draft)
    buses = folder.table("buses")
    lines, transformers = folder.table("lines", *_ENDS), folder.table("transformers", *_ENDS)
    check_size(draft.name, len(buses), len(lines) + len(transformers))
    wired = {bus for table in (lines, transformers) for end in _ENDS for bus in table.ids(end)}
    _add_buses(draft, buses, wired)
    _add_loads(folder)
    _add_units(folder)
    _add_lines(folder, lines, buses)
    _add_transformers(folder, transformers)
    draft.note(names_of(folder.table("links")), f"links and {DC_LINES}")
    draft.note(names_of(folder.table("storage_units")) + names_of(folder.table("stores")), STORAGE)
    draft.note(folder.unread(), "files that are not used")
    return draft


def _add_buses(draft: Draft, buses: Table, wired: set[str]) -> None:
    names, carriers = names_of(buses), buses.texts("carrier")
    x, y = buses.amounts("x", math.nan), buses.amounts("y", math.nan)
    is_electric = [
        bus_id(name) in wired or bool(_ELECTRIC.search(carrier))
        for name, carrier in zip(names, carriers, strict=True)
    ]
    draft.buses += [
        DraftBus(where, names[row], is_electric[row], (x[row], y[row])) for row, where in buses.places()
    ]
    others = sorted({carrier for carrier, is_kept in zip(carriers, is_electric, strict=True) if not is_kept})
    draft.note(others, "carriers other than electricity, whose buses count as out of service")


def _add_loads(folder: Folder) -> None:
    loads = folder.table("loads", "bus")
    buses, active = loads.texts("bus"), loads.flags("active")
    electric = {bus_id(bus.name) for bus in folder.draft.buses if bus.in_service}
    drawn = -loads.amounts("sign", -1.0)
    folder.choose_peak(
        loads, drawn * [is_on and bus_id(bus) in electric for bus, is_on in zip(buses, active, strict=True)]
    )
    mw = folder.at_peak("loads", loads, "p_set", 0.0) * drawn
    draft, names = folder.draft, names_of(loads)
    draft.loads += [DraftLoad(where, buses[row], mw[row]) for row, where in loads.places() if active[row]]
    draft.note(compress(names, np.logical_not(active)), "loads out of service")
    draft.note(compress(names, mw == 0), "loads of 0 MW")


def _add_units(folder: Folder) -> None:
    units = folder.table("generators", "bus")
    names, buses, active = names_of(units), units.texts("bus"), units.flags("active")
    carriers, types, sign = units.texts("carrier"), units.texts("type"), units.amounts("sign", 1.0)
    share = folder.at_peak("generators", units, "p_max_pu", 1.0)
    most = np.where(share == 0, 0.0, folder.size(units, "p_nom")) * share * sign
    given = folder.at_peak("generators", units, "p_set", math.nan) * sign
    shedding = []
    for row, where in units.places():
        if _SHEDDING.search(carriers[row]):
            shedding.append(names[row])
            continue
        set_point = None if math.isnan(given[row]) else given[row]
        weather = is_weather_driven(carriers[row], types[row])
        folder.draft.units.append(
            DraftUnit(where, names[row], buses[row], most[row], set_point, active[row], weather)
        )
    folder.draft.note(shedding, "generators that stand for shed load, left out")


def _add_lines(folder: Folder, lines: Table, buses: Table) -> None:
    names = list(map(bus_id, names_of(buses)))
    kv = dict(zip(names, buses.amounts("v_nom", 1.0), strict=True))
    direct = {name for name, carrier in zip(names, buses.texts("carrier"), strict=True) if carrier == "DC"}
    starts = lines.ids("bus0")
    r, x = lines.amounts("r", 0.0), lines.amounts("x", 0.0)
    km, count = lines.amounts("length", 0.0), lines.amounts("num_parallel", 1.0)
    types = {name: line_type(folder, name) for name in sorted(set(lines.texts("type")) - {""})}
    for row, name in enumerate(lines.texts("type")):
        if per_km := types.get(name):
            r[row], x[row] = np.array(per_km) * km[row] / count[row]
        elif name and not x[row]:
            lines.refuse(row, "type", f'"{name}" is neither a standard type nor in line_types.csv')
    # Between DC buses, flow divides by resistance.
    ohms = np.where([start in direct for start in starts], r, x)
    reactance = ohms / np.array([kv.get(start, 1.0) for start in starts]) ** 2
    _add_circuits(folder, "lines", lines, reactance, folder.size(lines, "s_nom"), np.zeros(len(lines)))


def _add_transformers(folder: Folder, table: Table) -> None:
    x, mva = table.amounts("x", 0.0), table.amounts("s_nom", 0.0)
    rating = folder.size(table, "s_nom")
    ratio = table.amounts("tap_ratio", 1.0)
    shift = folder.at_peak("transformers", table, "phase_shift", 0.0)
    position, count = table.amounts("tap_position", 0.0), table.amounts("num_parallel", 1.0)
    types = {name: transformer_type(folder, name) for name in sorted(set(table.texts("type")) - {""})}
    for row, name in enumerate(table.texts("type")):
        if kind := types.get(name):
            x[row], mva[row], shift[row] = kind.reactance_pu / count[row], kind.mva, kind.shift_deg
            ratio[row] = 1 + (position[row] - kind.tap_neutral) * kind.tap_step_percent / 100
            rating[row] = kind.mva * count[row]
        elif name and not x[row]:
            table.refuse(row, "type", f'"{name}" is neither a standard type nor in transformer_types.csv')
        elif mva[row] <= 0:
            table.refuse(row, "s_nom", "s_nom must be positive, as the reactance is per unit of it")
    _add_circuits(folder, "transformers", table, x * ratio / mva, rating, shift)


def _add_circuits(
    folder: Folder, kind: str, table: Table, reactance: np.ndarray, mva: np.ndarray, shift_deg: np.ndarray
) -> None:
    starts, ends, active = table.texts("bus0"), table.texts("bus1"), table.flags("active")
    share = folder.at_peak(kind, table, "s_max_pu", 1.0)
    types, counts = table.texts("type"), table.amounts("num_parallel", 1.0)
    for row, where in table.places():
        # PyPSA heeds num_parallel only with a type; a fraction stays one branch.
        count = counts[row] if types[row] else 1
        circuits = int(count) if count in range(1, MAX_PARALLEL + 1) else 1
        in_service = active[row] and count != 0 and share[row] != 0
        rating = mva[row] * share[row] / circuits
        branch = DraftBranch(
            where, starts[row], ends[row], reactance[row] * circuits, rating, shift_deg[row], in_service
        )
        folder.draft.branches += [branch] * circuits
