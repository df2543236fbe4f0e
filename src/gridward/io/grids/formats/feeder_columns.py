"""The further columns that make plain tables a feeder: resistance, reactive power, voltages, the substation."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridward.grid.model import Build, bus_id
from gridward.io import spellings as headed
from gridward.io.grids.draft import Draft, DraftLoad, DraftUnit, Wire
from gridward.io.grids.formats.columns import Columns
from gridward.io.table import plain

_SUBSTATION = {"3", *map(plain, headed.SUBSTATION)}
_LIKE_REACTIVE = re.compile(r"[km]var|reactive|^q(?:load)?$|^pf$|powerfactor")


def add_feeder_columns(
    draft: Draft, tables: Mapping[str, list[Columns]], base_kv: Mapping[str, float]
) -> None:
    (buses,) = tables["buses"]
    low, high = (
        buses.numbers(*names, default=math.nan) for names in (headed.MIN_VOLTAGE, headed.MAX_VOLTAGE)
    )
    draft.buses = [
        replace(bus, voltage_limits_pu=(low[row], high[row])) for row, bus in enumerate(draft.buses)
    ]
    names = [bus.name for bus in draft.buses]
    given = _reactive(buses, headed.CAPACITOR_MVAR, headed.CAPACITOR_KVAR, 0.0)
    draft.capacitors += [DraftLoad(where, names[row], 0.0, given[row]) for row, where in buses.places()]
    _add_reactive_loads(draft, buses, names)
    for table in tables["loads"]:
        _add_reactive_loads(draft, table, table.texts(*headed.AT_BUS))
    wires = _wires(tables["branches"], base_kv, "overhead") | _wires(
        tables["transformers"], base_kv, "equipment"
    )
    draft.branches = [replace(branch, wire=wires.get(branch.where)) for branch in draft.branches]
    _mark_substations(draft, buses, tables["generators"])


def _reactive(
    table: Columns, in_mvar: tuple[str, ...], in_kvar: tuple[str, ...], default: float
) -> np.ndarray:
    if table.find(*in_mvar) is None:
        return table.numbers(*in_kvar, default=default) / 1000
    return table.numbers(*in_mvar, default=default)


def _add_reactive_loads(draft: Draft, table: Columns, buses: list[str]) -> None:
    mvar, in_service = (
        _reactive(table, headed.LOAD_MVAR, headed.LOAD_KVAR, 0.0),
        table.flags(*headed.IN_SERVICE),
    )
    draft.loads += [
        DraftLoad(where, buses[row], 0.0, mvar[row]) for row, where in table.places() if in_service[row]
    ]
    alike = [name for name in table.unused() if _LIKE_REACTIVE.search(plain(name))]
    if alike and table.find(*headed.LOAD_MVAR, *headed.LOAD_KVAR) is None:
        draft.problems.append(
            f'{table.table.label}: no column is headed "load_kvar" or "load_mvar", but "{alike[0]}" looks like '
            "reactive load; give it under one of those headings"
        )


def _wires(tables: list[Columns], base_kv: Mapping[str, float], build: Build) -> dict[str, Wire]:
    wires = {}
    for table in tables:
        if table.find(*headed.RESISTANCE_PU, *headed.RESISTANCE_OHM) is None:
            table.problems.append(
                f'{table.table.label}: a feeder needs a column "resistance_ohm" or "resistance_pu"'
            )
            continue
        start_kv, end_kv = (
            np.array([base_kv.get(bus_id(bus), math.nan) for bus in table.texts(*end)])
            for end in (headed.FROM_BUS, headed.TO_BUS)
        )
        resistance = _per_unit(table, headed.RESISTANCE_PU, headed.RESISTANCE_OHM, start_kv)
        reactance = _per_unit(table, headed.REACTANCE_PU, headed.REACTANCE_OHM, start_kv)
        ratio, buried = (
            table.numbers(*headed.TAP_RATIO, default=1.0),
            table.flags(*headed.UNDERGROUND, default=False),
        )
        length = next((name for name in headed.KM_PER_LENGTH if table.find(name) is not None), "length_km")
        km = table.numbers(length, default=math.nan) * headed.KM_PER_LENGTH[length]
        for row, where in table.places():
            transforms = abs(start_kv[row] - end_kv[row]) > 0 or ratio[row] not in (0, 1)
            built: Build = "equipment" if transforms else "underground" if buried[row] else build
            wires[where] = Wire(resistance[row], reactance[row], ratio[row] or 1.0, km[row], built)
    return wires


def _per_unit(table: Columns, in_pu: tuple[str, ...], in_ohm: tuple[str, ...], kv: np.ndarray) -> np.ndarray:
    if table.find(*in_pu) is not None:
        return table.numbers(*in_pu) / table.numbers("base_mva", default=100.0)
    return table.numbers(*in_ohm) / kv**2


def _mark_substations(draft: Draft, buses: Columns, generators: list[Columns]) -> None:
    """By a bus's type or a generator's; failing both, the largest generator, or else the first bus."""
    held_pu = dict(
        zip(
            (bus_id(bus.name) for bus in draft.buses),
            buses.numbers(*headed.HELD_VOLTAGE, default=1.0),
            strict=True,
        )
    )
    types = zip(draft.buses, buses.texts(*headed.BUS_TYPE), strict=True)
    marked = {bus_id(bus.name) for bus, kind in types if plain(bus_id(kind)) in _SUBSTATION}
    stated_pu = np.zeros(0)
    for table in generators:
        mvar = _reactive(table, headed.MAX_MVAR, headed.MAX_KVAR, math.nan)
        draft.units = [replace(unit, max_mvar=mvar[row]) for row, unit in enumerate(draft.units)]
        stated_pu = table.numbers(*headed.HELD_VOLTAGE, default=math.nan)
        for unit, kind in zip(draft.units, table.texts(*headed.UNIT_TYPE), strict=True):
            if unit.in_service and {plain(kind), plain(unit.name)} & (_SUBSTATION - {"3"}):
                marked.add(bus_id(unit.bus))
    if not marked and draft.buses:
        largest = max(
            (unit for unit in draft.units if unit.in_service), key=lambda unit: unit.max_mw, default=None
        )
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
