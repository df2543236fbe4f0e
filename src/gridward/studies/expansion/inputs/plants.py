"""The generators and loads of an expansion study, from the grid's own file or from a planner's tables."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io import spellings as headed
from gridward.io.grids.unit_costs import read_unit_costs
from gridward.io.sheet import Sheet
from gridward.io.table import Columns, Table

_MOST = 1e9


@dataclass(frozen=True)
class Plant:
    name: str
    bus: int
    technology: str
    capacity_mw: float
    pieces: tuple[tuple[float, float], ...]  # each a share of the capacity and its cost per MWh


def technology_name(text: str) -> str:
    return " ".join(text.lower().split())


def grid_plants(source: str, grid: Grid, folder: Path, notes: list[str]) -> list[Plant]:
    units, costs = grid.units, read_unit_costs(source, grid, folder)
    live = [unit for unit in range(len(costs)) if units.capacity_mw[unit] > 0]
    if unpriced := [units.names[unit] for unit in live if costs[unit].curve is None]:
        raise InputError(f'{grid.name}: has no cost for {listing(unpriced)}; give a table under "generators"')
    plants, bent, concave = [], [], []
    for unit in live:
        curve, capacity_mw = costs[unit].curve, float(units.capacity_mw[unit])
        assert curve is not None
        widths, prices = curve.pieces(0.0, capacity_mw if capacity_mw < _MOST else grid.buses.load_mw.sum())
        bent += [units.names[unit]] * any(curve.polynomial[2:])
        concave += [units.names[unit]] * bool((np.diff(prices) < -1e-6).any())
        shares = widths / widths.sum() if widths.any() else [1.0]
        pieces = tuple(zip(map(float, shares), prices.tolist(), strict=True))
        technology = technology_name(costs[unit].technology)
        plants.append(Plant(units.names[unit], int(units.bus[unit]), technology, capacity_mw, pieces))
    for names, what in (
        (bent, "curved costs, taken as three straight pieces"),
        (concave, "costs that fall with output, whose cheapest pieces run first"),
    ):
        notes += [f"{what} ({len(names):,}): {listing(names)}"] * bool(names)
    return plants


def read_plants(sheet: Sheet, grid: Grid) -> list[Plant]:
    required: Columns = {
        "bus": headed.AT_BUS,
        "capacity_mw": headed.MAX_MW,
        "cost_per_mwh": headed.COST_PER_MWH,
    }
    table = Table.with_columns(sheet, required)
    names, kinds = table.texts(headed.UNIT), table.texts(("technology", *headed.FUEL, *headed.UNIT_TYPE))
    sizes = table.amounts(headed.MAX_MW, None, 0.0, _MOST)
    prices = table.amounts(headed.COST_PER_MWH, None, -_MOST, _MOST)
    is_on, buses = table.flags(headed.IN_SERVICE), table.look_up(headed.AT_BUS, grid.bus)
    plants = []
    for row in np.flatnonzero(is_on):
        technology = technology_name(kinds[row])
        name = names[row] or f"{technology or 'unit'} at {grid.buses.names[buses[row]]}"
        plants.append(Plant(name, buses[row], technology, float(sizes[row]), ((1.0, float(prices[row])),)))
    return plants


def read_loads(sheet: Sheet, grid: Grid) -> Grid:
    """The grid with these loads in place of its own. Rows for one bus add up."""
    table = Table.with_columns(sheet, {"bus": headed.AT_BUS, "load_mw": headed.LOAD_MW})
    stated_mw = table.amounts(headed.LOAD_MW, None, 0.0, _MOST)
    load_mw = np.bincount(table.look_up(headed.AT_BUS, grid.bus), stated_mw, len(grid.buses.names))
    return replace(grid, buses=replace(grid.buses, load_mw=load_mw, negative_load_mw=np.zeros_like(load_mw)))
