"""Builds a checked radial Feeder from a reader's draft."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from gridward.errors import InputError, raise_problems
from gridward.grid.feeder.model import Feeder, Generator, Lines, Substation
from gridward.grid.feeder.tree import upstream_ends
from gridward.grid.model import Branches, Grid, bus_id
from gridward.io.grids.draft import MAX_MW, Draft, Wire

DEFAULT_VOLTAGE_PU = (0.9, 1.1)
_DC_ONLY = (
    "branches with no reactance",
    "vector-group",
    "wind and solar",
    "sources with no limit",
    "negative loads",
    "no branch has a real",
)


def feeder_from_draft(draft: Draft) -> Feeder:
    grid = draft.finish()
    draft.notes = [note for note in draft.notes if not note.startswith(_DC_ONLY)]
    places = {name: place for place, name in enumerate(grid.buses.names)} | grid.buses.aliases
    raise_problems(list(dict.fromkeys(_problems(draft))))
    substations, generators = _sources(draft, places)
    grid, wires = _without_parallels(draft, grid, places)
    lines = _lines(grid, wires, upstream_ends(grid, [substation.bus for substation in substations]))
    load_mvar, capacitor_mvar = np.zeros((2, len(grid.buses.names)))
    for totals, parts in ((load_mvar, draft.loads), (capacitor_mvar, draft.capacitors)):
        for part in parts:
            if bus_id(part.bus) in places and part.mw >= 0:
                totals[places[bus_id(part.bus)]] += part.mvar
    names = np.array(grid.buses.names, dtype=object)
    draft.note(names[capacitor_mvar < 0], "shunt reactors, left out, at buses")
    draft.note(names[grid.buses.negative_load_mw > 0], "negative loads, which cannot run an island, left out")
    if not load_mvar.any():
        draft.notes.append("no load has reactive power, so voltage drops are understated")
    if np.isinf(lines.rating_mva).all():
        draft.notes.append("no line has a real rating, so only voltage limits the flows")
    low, high = _voltage_limits(draft, places, len(names))
    feeder = Feeder(grid, lines, load_mvar, np.maximum(capacitor_mvar, 0), low, high, substations, generators)
    is_fed = np.isin(feeder.islands(), [substation.bus for substation in substations])
    draft.note(names[~is_fed], "buses that no substation reaches")
    mvar = np.maximum(feeder.below(load_mvar - feeder.capacitor_mvar), 0)
    is_overloaded = np.hypot(feeder.below(feeder.load_mw), mvar)[lines.downstream] > lines.rating_mva
    draft.note(
        compress(feeder.line_names, is_overloaded & is_fed[lines.downstream]),
        "branches rated below the load that they feed, so load may be shed with nothing out",
    )
    return replace(feeder, grid=replace(grid, notes=tuple(draft.notes)))


def _problems(draft: Draft) -> Iterator[str]:
    numbers = [(part.where, "reactive power", part.mvar, -MAX_MW) for part in draft.loads + draft.capacitors]
    for unit in draft.units:
        if unit.in_service and unit.held_voltage_pu is not None and not 0.5 <= unit.held_voltage_pu <= 1.5:
            yield f"{unit.where}: the voltage {unit.held_voltage_pu:g} is not between 0.5 and 1.5 pu"
    for branch in (branch for branch in draft.branches if branch.in_service):
        if branch.wire is None:
            raise InputError(
                f"{draft.name}: is not read as a feeder; use pandapower, MATPOWER, plain tables or OpenDSS"
            )
        # The arms of a three-winding transformer may be negative, and so may a series capacitor.
        least = -MAX_MW if branch.wire.build == "equipment" else 0.0
        numbers += [(branch.where, "resistance", branch.wire.resistance_pu, least)]
        numbers += [(branch.where, "reactance", branch.wire.reactance_pu, -MAX_MW)]
        numbers += [(branch.where, "tap ratio", branch.wire.tap_ratio, 1e-3)]
        numbers += [(branch.where, "length", np.nan_to_num(branch.wire.length_km), 0.0)]
    for where, what, value, least in numbers:
        if not least <= value <= MAX_MW:
            yield f"{where}: the {what} is {value:g}, which is no usable number"


def _sources(draft: Draft, places: dict[str, int]) -> tuple[tuple[Substation, ...], tuple[Generator, ...]]:
    substations: dict[int, Substation] = {}
    generators, running, weather = [], [], []
    for unit in (unit for unit in draft.units if unit.in_service and bus_id(unit.bus) in places):
        bus = places[bus_id(unit.bus)]
        if unit.held_voltage_pu is not None:
            mw = unit.max_mw if 0 < unit.max_mw < MAX_MW else math.inf
            known = substations.get(bus, Substation(bus, 0.0, float(unit.held_voltage_pu)))
            substations[bus] = known._replace(mw=float(known.mw + mw))
        elif unit.is_weather_driven:
            weather.append(unit.name)
        elif unit.max_mw > 0:
            mw = float(min(unit.max_mw, MAX_MW))
            generators.append(Generator(bus, mw, float(unit.max_mvar) if 0 <= unit.max_mvar < MAX_MW else mw))
            running.append(unit.name)
    if not substations:
        raise InputError(
            f"{draft.name}: has no substation (an external grid, or a unit at the slack bus) in service"
        )
    draft.note(weather, "wind and solar units, taken to give nothing in a storm")
    draft.note(running, "generators in the file, taken to be able to run an island")
    return tuple(substations.values()), tuple(generators)


def _without_parallels(draft: Draft, grid: Grid, places: dict[str, int]) -> tuple[Grid, list[Wire]]:
    """Parallel circuits become one line under the first one's name."""
    branches, groups = grid.branches, defaultdict(list)
    ends = [(places.get(bus_id(one.from_bus)), places.get(bus_id(one.to_bus))) for one in draft.branches]
    wires = [
        one.wire
        for one, pair in zip(draft.branches, ends, strict=True)
        if one.wire and one.in_service and None not in pair and pair[0] != pair[1]
    ]
    for line, pair in enumerate(zip(branches.from_bus.tolist(), branches.to_bus.tolist(), strict=True)):
        groups[frozenset(pair)].append(line)
    rating = branches.rating_mw.copy()
    for group in (group for group in groups.values() if len(group) > 1):
        admittance = np.array([wires[line].admittance_pu for line in group])
        joint = complex(1 / admittance.sum())
        wires[group[0]] = replace(wires[group[0]], resistance_pu=joint.real, reactance_pu=joint.imag)
        rating[group[0]] = (rating[group] / np.abs(admittance * joint)).min()  # the first to reach its rating
    kept = [group[0] for group in groups.values()]
    merged = [line for group in groups.values() for line in group[1:]]
    names = [branches.names[line] for line in merged]
    draft.note(names, "parallel circuits, merged with the first and failing with it")
    columns = branches.from_bus, branches.to_bus, branches.reactance_rad_per_mw, branches.shift_rad, rating
    start, end, reactance, shift, rating = (column[kept] for column in columns)
    labels, idle = (tuple(branches.labels[line] for line in some) for some in (kept, merged))
    single = Branches(labels, start, end, reactance, shift, rating, branches.idle + idle)
    return replace(grid, branches=single), [wires[line] for line in kept]


def _lines(grid: Grid, wires: list[Wire], upstream: np.ndarray) -> Lines:
    branches = grid.branches
    rows = [
        (wire.resistance_pu, wire.reactance_pu, wire.tap_ratio, wire.tap_range, wire.length_km)
        for wire in wires
    ]
    resistance, reactance, ratio, tap_range, length_km = np.array(rows, dtype=float).reshape(-1, 5).T
    is_forward = upstream == branches.from_bus
    referred = np.where(is_forward, 1.0, ratio**2)
    return Lines(
        upstream,
        np.where(is_forward, branches.to_bus, branches.from_bus),
        resistance * referred,
        reactance * referred,
        branches.rating_mw,
        np.where(is_forward, 1 / ratio, ratio),
        tap_range,
        length_km,
        tuple(wire.build for wire in wires),
    )


def _voltage_limits(draft: Draft, places: dict[str, int], count: int) -> tuple[np.ndarray, np.ndarray]:
    low, high = np.full((2, count), math.nan)
    for bus in (bus for bus in draft.buses if bus_id(bus.name) in places):
        place, (least, most) = places[bus_id(bus.name)], bus.voltage_limits_pu
        # pandapower fills in 0 and 2 where no limit was given.
        low[place] = np.fmax(low[place], least if least > 0 else math.nan)
        high[place] = np.fmin(high[place], most if most > 0 and most != 2 else math.nan)
    least, most = DEFAULT_VOLTAGE_PU
    if unset := int((np.isnan(low) | np.isnan(high)).sum()):
        draft.notes.append(
            f"buses with no voltage limits ({unset:,}) get {least} to {most} pu, unless the study sets others"
        )
    return np.nan_to_num(low, nan=least), np.minimum(np.nan_to_num(high, nan=most), 2.0)
