"""From a study's farms and records to wind and load on its grid."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io.records.model import Layout, Series, Site
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.schema import RecordLayout
from gridward.pipeline.sections.records import BlockedLoadFile, Farm, LoadFile, RecordedWind
from gridward.uncertainty.conditions import Conditions
from gridward.uncertainty.history import normal_draws
from gridward.uncertainty.load_blocks import DurationBlocks, at_wind_rows, duration_blocks

WIND_DRAWS = 8760  # of wind that has no record


def read_wind(farms: Sequence[Farm], file: str, layout: RecordLayout, folder: Path) -> Series:
    from gridward.io.records.read import read_output

    sites = []
    for farm in farms:
        curve = folder / farm.power_curve if farm.power_curve else None
        sites.append(Site(farm.bus, farm.capacity_mw, farm.column, curve, farm.scale))
    return read_output(folder / file, sites, _layout(layout))


def _read_load(record: LoadFile, folder: Path) -> Series:
    from gridward.io.records.read import read_load

    return read_load(folder / record.file, record.columns, _layout(record))


def read_blocks(
    record: BlockedLoadFile, wind: Series | None, folder: Path, notes: list[str]
) -> DurationBlocks:
    load = _read_load(record, folder)
    try:
        curve = duration_blocks(load, wind, record.blocks)
    except InputError as error:
        raise InputError(f"{record.file}: {error}") from None
    peak = f"its peak of {curve.peak_mw:,.1f} MW stands for the grid's own load"
    notes += [f"{record.file}: {note}" for note in (*load.notes, *curve.notes, peak)]
    return curve


def drawn_wind(farms: Sequence[Farm], samples: int, seed: tuple[int, ...]) -> np.ndarray:
    capacity_mw = np.array([farm.capacity_mw for farm in farms])
    mean_mw = np.array([farm.capacity_mw / 2 if farm.mean_mw is None else farm.mean_mw for farm in farms])
    return normal_draws(capacity_mw, mean_mw, samples, seed)


def read_conditions(
    wind: RecordedWind, record: LoadFile | None, level: float, folder: Path, notes: list[str]
) -> Conditions:
    """The hours of the records, paired by time. The load is at `level`, or with a record its peak is."""
    series = None
    if wind.history.file:
        series = read_wind(wind.farms, wind.history.file, wind.history, folder)
        notes += [f"{wind.history.file}: {note}" for note in series.notes]
    if record is None:
        rows = len(series.values_mw) if series else WIND_DRAWS if wind.farms else 1
        levels, times = np.ones(rows), series.times if series else None
    else:
        load, joined = _read_load(record, folder), list[str]()
        peak_mw = load.values_mw.max()
        levels, times = load.values_mw[:, 0] / peak_mw, load.times
        if series:
            levels = _at_wind_rows(load, series, levels, record.file, joined)
            times = series.times
        stands_for = "the grid's own load" + f" times {level:g}" * (level != 1)
        peak = f"its peak of {peak_mw:,.1f} MW stands for {stands_for}"
        notes += [f"{record.file}: {note}" for note in (*load.notes, *joined, peak)]
    wind_mw = series.values_mw if series else drawn_wind(wind.farms, len(levels), (0,))
    known = ~np.isnan(levels)
    return Conditions(level * levels[known], wind_mw[known], None if times is None else times[known])


def _at_wind_rows(load: Series, wind: Series, levels: np.ndarray, file: str, notes: list[str]) -> np.ndarray:
    try:
        return at_wind_rows(load, wind, levels, notes)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def place_farms(lookup: Lookup, farms: Sequence[Farm]) -> tuple[tuple[int, ...], Grid]:
    """Their buses, and the grid without the units that they replace."""
    buses, replaced = [], set()
    for place, farm in enumerate(farms):
        where = lookup.where(f"wind.farms.{place}")
        buses.append(lookup.grid.bus(farm.bus, f"{where}.bus"))
        replaced |= _replaced_units(lookup, farm, buses[-1], where)
    return tuple(buses), lookup.grid.without_units(replaced)


def _replaced_units(lookup: Lookup, farm: Farm, bus: int, where: str) -> set[int]:
    """A farm that the case already has in service must not count twice."""
    units = lookup.grid.units
    here = np.flatnonzero(units.bus == bus).tolist()
    names = [units.names[unit] for unit in here]
    if farm.replaces is not None:
        for name in (name for name in farm.replaces if name not in names):
            has = listing(names) or "none"
            raise InputError(
                f'{where}.replaces: bus {farm.bus} has no unit "{name}" in service; it has {has}'
            )
        replaced = [unit for unit in here if units.names[unit] in farm.replaces]
    else:
        same_size = [
            unit for unit in here if math.isclose(units.capacity_mw[unit], farm.capacity_mw, rel_tol=1e-3)
        ]
        marked = [unit for unit in here if units.is_weather_driven[unit]]
        named = [unit for unit in here if units.names[unit] == farm.column]
        replaced = named or [unit for unit in marked if unit in same_size] or marked
        if same_size and not replaced:
            lookup.notes.append(
                f'the farm at bus {farm.bus} is added beside "{units.names[same_size[0]]}", which has its size; '
                'if they are one, name that unit under "replaces"'
            )
    if replaced:
        lookup.notes.append(
            f"the farm at bus {farm.bus} replaces {listing(units.names[unit] for unit in replaced)}"
        )
    return set(replaced)


def _layout(section: RecordLayout) -> Layout:
    return Layout(**{key: getattr(section, key) for key in RecordLayout.model_fields})
