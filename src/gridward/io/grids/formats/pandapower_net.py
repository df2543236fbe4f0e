"""A pandapower network's buses, loads and units."""

import json
import logging
import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from gridward.errors import raise_problems
from gridward.grid.model import bus_id
from gridward.grid.topology import components
from gridward.io.grids.draft import MAX_MW, Draft, DraftBus, DraftLoad, DraftUnit, check_size
from gridward.io.grids.formats.pandapower_branches import add_branches
from gridward.io.grids.formats.pandapower_fields import note_the_rest
from gridward.io.grids.formats.pandapower_frames import Elements, characteristic_rows
from gridward.io.grids.wording import is_weather_driven

_PHASES = ("p_a_mw", "p_b_mw", "p_c_mw")
_LOAD_COLUMNS = {
    "load": ("p_mw",),
    "ward": ("ps_mw", "pz_mw"),
    "xward": ("ps_mw", "pz_mw"),
    "asymmetric_load": _PHASES,
}
_UNIT_COLUMNS = {"ext_grid": (), "gen": ("p_mw",), "sgen": ("p_mw",), "asymmetric_sgen": _PHASES}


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
        _add_shunts(draft, net, elements)
        _note_unit_limits(draft, elements)
        note_the_rest(draft, net, elements)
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
        if kind == "load":
            most = loads.numbers("max_p_mw", math.nan)
            is_bid = np.logical_and(loads.flags("controllable", default=False), (most > 0) & (most < MAX_MW))
            changed = np.logical_and(in_service, is_bid & (most != mw))
            draft.note(compress(loads.names(), changed), "controllable loads, counted at their max_p_mw")
            mw = np.where(is_bid, most, mw)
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
    least = units.numbers("min_p_mw", math.nan)
    is_controllable = units.flags("controllable", default=units.kind == "gen")
    consuming: list[str] = []
    unstated: list[str] = []
    fixed: list[str] = []
    for row, where in units.places():
        most, drawn = stated[row], 0.0
        if is_slack[row]:
            most, drawn = math.inf if math.isnan(most) else most, -most
        elif not is_controllable[row]:  # pandapower then ignores the limits
            most, drawn = given[row], -given[row]
        elif (most := given[row] if math.isnan(most) else most) <= 0:
            is_bid = stated[row] <= 0 and -MAX_MW < least[row] < 0
            drawn = -least[row] if is_bid else -min(given[row], most)
        if drawn > 0 and in_service[row]:
            consuming.append(names[row])
            draft.loads.append(DraftLoad(where, buses[row], drawn))
            continue
        if in_service[row] and not is_slack[row] and most != stated[row]:
            (unstated if math.isnan(stated[row]) else fixed).append(names[row])
        words = [types[row], names[row]]
        if units.kind == "gen":  # where "PV" may be the bus type, and not photovoltaic
            words = [word.upper().replace("PV", "") for word in words]
        weather = is_weather_driven(*words)
        set_point, held = (None, held_pu[row]) if is_slack[row] else (given[row], None)
        rest = set_point, in_service[row], weather, most_mvar[row], held
        draft.units.append(DraftUnit(where, names[row], buses[row], most, *rest))
    draft.note(consuming, f"{units.kind} elements that consume, taken as load")
    draft.note(unstated, f"{units.kind} elements with no max_p_mw, limited to their set point")
    draft.note(fixed, f"{units.kind} elements that are not controllable, limited to their set point")


def _add_shunts(draft: Draft, net: Any, elements: Callable[[str], Elements]) -> None:
    """Each shunt at its saved step and its bus's nominal voltage: conductance as load, the rest as a capacitor."""
    shunts = elements("shunt")
    kv = dict(zip(shunts.bus_names.values(), elements("bus").numbers("vn_kv"), strict=True))
    buses, in_service, rated_kv = shunts.buses(), shunts.flags(), shunts.numbers("vn_kv", math.nan)
    ratio = np.where(np.isnan(rated_kv), 1.0, np.array([kv.get(bus, 1.0) for bus in buses]) / rated_kv) ** 2
    step = shunts.numbers("step", 1.0)
    mw, mvar = shunts.numbers("p_mw", 0.0) * step, shunts.lenient("q_mvar", 0.0) * step
    if len(steps := characteristic_rows(net, shunts, "step_dependency_table", "step")):
        mw[steps.index], mvar[steps.index] = steps.get("p_mw", math.nan), steps.get("q_mvar", math.nan)
    conducting = []
    for row, where in compress(shunts.places(), in_service):
        draft.capacitors.append(DraftLoad(where, buses[row], 0.0, -mvar[row] * ratio[row]))
        if mw[row]:
            conducting.append(buses[row])
            draft.loads.append(DraftLoad(where, buses[row], mw[row] * ratio[row]))
    draft.note(dict.fromkeys(conducting), "shunt conductance, counted as load at nominal voltage, at buses")


def _note_unit_limits(draft: Draft, elements: Callable[[str], Elements]) -> None:
    """Note what pandapower would hold a unit to and Gridward does not: a minimum, or a slack's output or angle."""
    kept = {unit.where: unit for unit in draft.units if unit.in_service}
    floored, freed, slacks = [], [], []
    for kind in ("ext_grid", "gen", "sgen"):
        units = elements(kind)
        least, is_slack = units.numbers("min_p_mw", 0.0), units.flags("slack", default=kind == "ext_grid")
        is_controllable = units.flags("controllable")
        for row, unit in ((row, kept[where]) for row, where in units.places() if where in kept):
            floored += [unit.name] * bool(least[row])
            freed += [unit.name] * (kind == "gen" and is_slack[row] and not is_controllable[row])
            slacks += [unit] * is_slack[row]
    draft.note(floored, 'units that may give anything from 0 up, whatever their "min_p_mw"')
    draft.note(freed, "slack generators that are not controllable, but still not held to their set point")
    if len(slacks) > 1:
        order = {bus.name: place for place, bus in enumerate(draft.buses) if bus.in_service}
        pairs = [(branch.from_bus, branch.to_bus) for branch in draft.branches if branch.in_service]
        edges = ((order[a], order[b]) for a, b in pairs + draft.closed_switches if a in order and b in order)
        island = components(len(draft.buses), edges)
        live = [(unit.name, island[order[unit.bus]]) for unit in slacks if unit.bus in order]
        counts = Counter(place for _, place in live)
        shared = [name for name, place in live if counts[place] > 1]
        draft.note(shared, 'slacks that share an island, whose angles ("va_degree") are not held')
