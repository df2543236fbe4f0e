"""The units and substations that a study's `threat` lets fail."""

from itertools import chain

import numpy as np

from gridward.errors import listing
from gridward.grid.model import Grid
from gridward.io import asset_tables
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.schema import TableFile
from gridward.uncertainty.assets import Asset

Chosen = bool | list[str] | TableFile


def site_assets(
    lookup: Lookup, grid: Grid, generators: Chosen, substations: asset_tables.Groups
) -> list[Asset]:
    """The units, and then the substations."""
    names = asset_tables.UnitNames(grid)
    assets = [
        Asset(f"unit {names.full[unit]}", units=(unit,)) for unit in _units(lookup, grid, generators, names)
    ]
    for name, buses in substations.items():
        ends_here = np.isin(grid.branches.from_bus, buses) | np.isin(grid.branches.to_bus, buses)
        assets.append(Asset(f"substation {name}", tuple(np.flatnonzero(ends_here).tolist()), (), buses))
    return assets


def _units(lookup: Lookup, grid: Grid, setting: Chosen, names: asset_tables.UnitNames) -> list[int]:
    """One that gives nothing, or that a farm replaces, has nothing to lose."""
    capacity_mw = grid.units.capacity_mw
    if isinstance(setting, TableFile):
        units = asset_tables.read_units(lookup.sheet(setting), grid)
    elif isinstance(setting, list):
        units = set(chain(*lookup.each(setting, "threat.generators", names.find)))
    else:
        units = set(np.flatnonzero(capacity_mw).tolist() if setting else ())
    if idle := [names.full[unit] for unit in sorted(units) if not capacity_mw[unit]]:
        lookup.notes.append(
            f"these units give nothing or are replaced by a farm, so never fail: {listing(idle)}"
        )
    return [unit for unit in sorted(units) if capacity_mw[unit]]


def exposed_substations(lookup: Lookup, grid: Grid, setting: Chosen) -> asset_tables.Groups:
    buses = grid.buses
    if isinstance(setting, TableFile):
        return asset_tables.read_substations(lookup.sheet(setting), grid)
    if isinstance(setting, list):
        chosen = sorted(set(lookup.each(setting, "threat.substations", grid.bus)))
    else:
        chosen = [bus for bus, name in enumerate(buses.names) if setting and name not in buses.star_points]
    return {buses.names[bus]: (bus,) for bus in chosen}
