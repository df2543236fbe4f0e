"""A pandapower network's buses, loads and units."""

import json
import logging
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gridward.errors import raise_problems
from gridward.grid.model import bus_id
from gridward.io.grids.draft import Draft, DraftBus, DraftLoad, DraftUnit, check_size
from gridward.io.grids.formats.pandapower_branches import add_branches
from gridward.io.grids.formats.pandapower_frames import Elements
from gridward.io.grids.wording import DC_LINES, SHUNTS, STORAGE, is_weather_driven

_PHASES = ("p_a_mw", "p_b_mw", "p_c_mw")
_LOAD_COLUMNS = {
    "load": ("p_mw",),
    "ward": ("ps_mw", "pz_mw"),
    "xward": ("ps_mw", "pz_mw"),
    "asymmetric_load": _PHASES,
}
_UNIT_COLUMNS = {"ext_grid": (), "gen": ("p_mw",), "sgen": ("p_mw",), "asymmetric_sgen": _PHASES}
READ_TABLES = {
    *_LOAD_COLUMNS,
    *_UNIT_COLUMNS,
    *("bus", "motor", "line", "trafo", "trafo3w", "impedance", "switch", "storage", "shunt", "dcline"),
    *("bus_geodata", "line_geodata", "trafo_characteristic_table"),
}


@contextmanager
def quietly() -> Iterator[None]:
    """Silence pandapower's advice on numba and on its own deprecations, which a planner cannot act on."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    finally:
        logging.disable(before)


def draft_from_net(net: Any, label: str) -> Draft:
    draft = Draft(label)
    with quietly():
        elements = partial(Elements.of, net, draft=draft, bus_names=_add_buses(draft, net))
        _add_loads(draft, elements)
        for kind in _UNIT_COLUMNS:
            _add_units(draft, elements(kind))
        add_branches(draft, net, elements)
        _add_capacitors(draft, elements("shunt"))
        _note_the_rest(draft, net, elements)
    return draft


def _add_buses(draft: Draft, net: Any) -> dict[Any, str]:
    buses = Elements.of(net, "bus", draft, {})
    check_size(draft.name, len(buses), len(net.get("line", ())))
    index = buses.frame.index
    raise_problems([f"{draft.name}, bus {twice}: is listed twice" for twice in index[index.duplicated()]])
    names = [bus_id(name) for name in buses.texts("name")]
    if not all(names) or len(set(names)) < len(names):
        if any(names):
            draft.notes.append("buses go by their index, as their names are not all present and unique")
        names = [bus_id(number) for number in index]
    in_service, points = buses.flags(), buses.texts("geo")
    geodata = Elements.of(net, "bus_geodata", Draft(""), {})  # before version 3; a flaw in it harms no flow
    pairs = zip(geodata.numbers("x", math.nan), geodata.numbers("y", math.nan), strict=True)
    located = dict(zip(geodata.frame.index, pairs, strict=True))
    low, high = buses.lenient("min_vm_pu", math.nan), buses.lenient("max_vm_pu", math.nan)
    for row, where in buses.places():
        point = located.get(index[row]) or _point(points[row])
        draft.buses.append(DraftBus(where, names[row], in_service[row], point, False, (low[row], high[row])))
    return dict(zip(index.tolist(), names, strict=True))


def _point(geojson: str) -> tuple[float, float]:
    try:
        x, y = json.loads(geojson.replace("'", '"'))["coordinates"][:2]
        return float(x), float(y)
    except (ValueError, TypeError, KeyError, RecursionError):
        return math.nan, math.nan


def _add_loads(draft: Draft, elements: Callable[[str], Elements]) -> None:
    for kind in (*_LOAD_COLUMNS, "motor"):
        loads = elements(kind)
        if kind == "motor":
            share = loads.numbers("loading_percent", 100.0) / loads.numbers("efficiency_percent", 100.0)
            mw = loads.numbers("pn_mech_mw") * share
            mvar = mw * np.tan(np.arccos(loads.lenient("cos_phi", 1.0)))
        else:
            mw = np.sum([loads.numbers(column) for column in _LOAD_COLUMNS[kind]], axis=0)
            reactive = ("q" + column[1:].replace("mw", "mvar") for column in _LOAD_COLUMNS[kind])
            mvar = np.sum([loads.lenient(column, 0.0) for column in reactive], axis=0)
        mvar = mvar * loads.lenient("scaling", 1.0)
        mw, buses, in_service = mw * loads.numbers("scaling", 1.0), loads.buses(), loads.flags()
        draft.loads += [
            DraftLoad(where, buses[row], mw[row], mvar[row])
            for row, where in loads.places()
            if in_service[row]
        ]
        idle = [name for name, is_on in zip(loads.names(), in_service, strict=True) if not is_on]
        draft.note(idle, f"{kind} elements out of service")


def _add_units(draft: Draft, units: Elements) -> None:
    names, buses, in_service = units.names(), units.buses(), units.flags()
    given = sum(units.numbers(column) for column in _UNIT_COLUMNS[units.kind]) * units.numbers("scaling", 1.0)
    stated, types = units.numbers("max_p_mw", math.nan), units.texts("type")
    is_slack = units.flags("slack", default=units.kind == "ext_grid")
    most_mvar, held_pu = units.lenient("max_q_mvar", math.nan), units.lenient("vm_pu", 1.0)
    consuming, unstated = [], []
    for row, where in units.places():
        most = stated[row] if not math.isnan(stated[row]) else math.inf if is_slack[row] else given[row]
        if most < 0 and in_service[row] and units.kind.endswith("sgen"):
            consuming.append(names[row])
            draft.loads.append(DraftLoad(where, buses[row], -(given[row] if given[row] < 0 else most)))
            continue
        if math.isnan(stated[row]) and in_service[row] and not is_slack[row]:
            unstated.append(names[row])
        words = [types[row], names[row]]
        if units.kind == "gen":  # where "PV" may be the bus type, and not photovoltaic
            words = [word.upper().replace("PV", "") for word in words]
        weather = is_weather_driven(*words)
        set_point, held = (None, held_pu[row]) if is_slack[row] else (given[row], None)
        rest = set_point, in_service[row], weather, most_mvar[row], held
        draft.units.append(DraftUnit(where, names[row], buses[row], most, *rest))
    draft.note(consuming, "static generators that consume, taken as load")
    draft.note(unstated, f"{units.kind} elements with no max_p_mw, limited to their set point")


def _add_capacitors(draft: Draft, shunts: Elements) -> None:
    mvar = -shunts.lenient("q_mvar", 0.0) * shunts.lenient("step", 1.0)
    buses, in_service = shunts.buses(), shunts.flags()
    draft.capacitors += [
        DraftLoad(where, buses[row], 0.0, mvar[row]) for row, where in shunts.places() if in_service[row]
    ]


def _note_the_rest(draft: Draft, net: Any, elements: Callable[[str], Elements]) -> None:
    shunts, links = elements("shunt"), elements("dcline")
    conducting = zip(shunts.buses(), shunts.numbers("p_mw", 0.0), shunts.flags(), strict=True)
    draft.note([bus for bus, mw, in_service in conducting if mw and in_service], SHUNTS)
    draft.note(elements("storage").names(), STORAGE)
    ends = zip(links.buses("from_bus"), links.buses("to_bus"), strict=True)
    draft.note(map("-".join, ends), DC_LINES)
    filled = [name for name, table in net.items() if isinstance(table, pd.DataFrame) and len(table)]
    unused = [name for name in filled if name not in READ_TABLES and not name.startswith(("res_", "_"))]
    draft.note(unused, "tables that are not modelled")
