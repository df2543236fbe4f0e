"""The further columns that make plain tables a feeder: resistance, reactive power, voltages, the substation."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from gridward.grid.model import Build, bus_id
from gridward.io import spellings as headed
from gridward.io.grids.branch_columns import impedance_pu
from gridward.io.grids.draft import Draft, DraftLoad, DraftUnit, Wire
from gridward.io.table import Table, plain

_SUBSTATION = {"3", *map(plain, headed.SUBSTATION)}


def add_feeder_columns(draft: Draft, tables: Mapping[str, list[Table]], base_kv: Mapping[str, float]) -> None:
    (buses,) = tables["buses"]
    low, high = buses.amounts(headed.MIN_VOLTAGE, math.nan), buses.amounts(headed.MAX_VOLTAGE, math.nan)
    draft.buses = [
        replace(bus, voltage_limits_pu=(low[row], high[row])) for row, bus in enumerate(draft.buses)
    ]
    names = [bus.name for bus in draft.buses]
    given = buses.amounts(headed.CAPACITOR_MVAR, 0.0)
    draft.capacitors += [DraftLoad(where, names[row], 0.0, given[row]) for row, where in buses.places()]
    _add_reactive_loads(draft, buses, names)
    for table in tables["loads"]:
        _add_reactive_loads(draft, table, table.texts(headed.AT_BUS))
    wires = _wires(tables["branches"], base_kv, "overhead")
    wires |= _wires(tables["transformers"], base_kv, "equipment")
    draft.branches = [replace(branch, wire=wires.get(branch.where)) for branch in draft.branches]
    _mark_substations(draft, buses, tables["generators"])


def _add_reactive_loads(draft: Draft, table: Table, buses: list[str]) -> None:
    mvar = table.amounts(headed.LOAD_MVAR, 0.0)
    draft.note(
        compress(buses, table.blanks(headed.LOAD_MVAR)),
        "no reactive load is given, so none is counted, at buses",
    )
    in_service = table.flags(headed.IN_SERVICE)
    draft.loads += [
        DraftLoad(where, buses[row], 0.0, mvar[row]) for row, where in table.places() if in_service[row]
    ]
    fix = 'give reactive load under that heading, or under "load_kvar"'
    table.refuse_lookalikes(headed.LOAD_MVAR, headed.LIKE_REACTIVE, fix)


def _wires(tables: list[Table], base_kv: Mapping[str, float], build: Build) -> dict[str, Wire]:
    wires = {}
    for table in tables:
        if not table.has(headed.RESISTANCE):
            table.problems.append(
                f'{table.label}: a feeder needs a column "resistance_ohm" or "resistance_pu"'
            )
            continue
        start_kv, end_kv = (
            np.array([base_kv.get(bus, math.nan) for bus in table.ids(end)])
            for end in (headed.FROM_BUS, headed.TO_BUS)
        )
        resistance = impedance_pu(table, headed.RESISTANCE, start_kv)
        reactance = impedance_pu(table, headed.REACTANCE, start_kv)
        ratio, buried = table.amounts(headed.TAP_RATIO, 1.0), table.flags(headed.UNDERGROUND, default=False)
        km = table.amounts(headed.LENGTH_KM, math.nan)
        table.refuse_other_units(headed.LENGTH_KM)
        for row, where in table.places():
            transforms = abs(start_kv[row] - end_kv[row]) > 0 or ratio[row] not in (0, 1)
            built: Build = "equipment" if transforms else "underground" if buried[row] else build
            wires[where] = Wire(resistance[row], reactance[row], ratio[row] or 1.0, km[row], built)
    return wires


def _mark_substations(draft: Draft, buses: Table, generators: list[Table]) -> None:
    """Mark the units at substations, found by bus or generator type, else the largest unit or the first bus."""
    names = buses.ids(headed.BUS)
    held_pu = dict(zip(names, buses.amounts(headed.HELD_VOLTAGE, 1.0), strict=True))
    marked = {names[row] for row, kind in enumerate(buses.ids(headed.BUS_TYPE)) if plain(kind) in _SUBSTATION}
    stated_pu = np.zeros(0)
    for table in generators:
        mvar = table.amounts(headed.MAX_MVAR, math.nan)
        draft.units = [replace(unit, max_mvar=mvar[row]) for row, unit in enumerate(draft.units)]
        stated_pu = table.amounts(headed.HELD_VOLTAGE, math.nan)
        for unit, kind in zip(draft.units, table.texts(headed.UNIT_TYPE), strict=True):
            if unit.in_service and {plain(kind), plain(unit.name)} & (_SUBSTATION - {"3"}):
                marked.add(bus_id(unit.bus))
    if not marked and draft.buses:
        running = [unit for unit in draft.units if unit.in_service]
        largest = max(running, key=lambda unit: unit.max_mw, default=None)
        covers = largest is not None and largest.max_mw >= sum(load.mw for load in draft.loads)
        marked = {bus_id(largest.bus if largest and covers else draft.buses[0].name)}
        draft.notes.append(f'no bus has the type "substation", so bus {min(marked)} is taken for it')
    for row, unit in enumerate(draft.units):
        if bus_id(unit.bus) in marked:
            held = held_pu.get(bus_id(unit.bus), 1.0) if math.isnan(stated_pu[row]) else stated_pu[row]
            draft.units[row] = replace(unit, held_voltage_pu=held)
    for bus in sorted(marked - {bus_id(unit.bus) for unit in draft.units}):
        draft.units.append(
            DraftUnit(draft.name, "substation", bus, math.inf, held_voltage_pu=held_pu.get(bus, 1.0))
        )
