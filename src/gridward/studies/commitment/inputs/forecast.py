"""From a study's settings to the day's forecast: where each unit is, the load, and what each plant can give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gridward.errors import InputError, listing, nearest_hint, raise_problems
from gridward.grid.fleet import Plant, Unit
from gridward.grid.model import Grid
from gridward.io.fleets.read import read_fleet
from gridward.io.records.hourly import Hourly
from gridward.pipeline.study_file import Study
from gridward.studies.commitment.inputs.records import RecordReader
from gridward.studies.commitment.settings import MAX_HOURS, CommitmentFarm, HourlyRecord, Settings

# Per cent of the peak, from the IEEE Reliability Test System (1979).
_WINTER_WEEKDAY = (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95,
                   95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63)  # fmt: skip


class Forecast:
    def __init__(self, study: Study, settings: Settings, grid: Grid) -> None:
        self.settings, self.grid, self.file = settings, grid, study.file
        self.fleet = read_fleet(study.folder / settings.units.file, settings.units.sheet)
        self.notes = [f"{settings.units.file}: {note}" for note in self.fleet.notes]
        self.records = RecordReader(study.folder, self.notes)
        stated = settings.load.profile or self.fleet.demand_mw
        self.hours = settings.day.hours or (24 if stated is None else min(len(stated), MAX_HOURS))
        if settings.grid:
            count = np.count_nonzero(grid.units.capacity_mw)
            self.notes.append(
                f"the grid's own {count:,} units are not used: {settings.units.file} replaces them"
            )

    def first_hours(self, values: Sequence[float] | np.ndarray, where: str) -> np.ndarray:
        if len(values) < self.hours:
            raise InputError(
                f'{where}: has {len(values)} values for a day of {self.hours} hours; see "day.hours"'
            )
        return np.array(values[: self.hours], dtype=float)

    def buses(self, members: Sequence[Unit | Plant]) -> tuple[int, ...]:
        """Each member's bus. By default that of the grid's unit of its name, or the one that begins it: 101_CT_1."""
        if not self.settings.grid:
            return (0,) * len(members)
        by_name = dict(zip(self.grid.units.names, self.grid.units.bus.tolist(), strict=True))
        buses, problems = [], []
        for one in members:
            where = f'{self.fleet.label}, "{one.name}"'
            try:
                if one.bus is None and one.name in by_name:
                    buses.append(by_name[one.name])
                else:
                    buses.append(
                        self.grid.bus(one.bus or one.name.partition("_")[0] * ("_" in one.name), where)
                    )
            except InputError as error:
                problems.append(
                    str(error) if one.bus else f'{where}: has no bus; give it one, or leave out "grid"'
                )
        raise_problems(problems)
        return tuple(buses)

    @cached_property
    def load_shares(self) -> np.ndarray:
        if not self.grid.buses.load_mw.any():
            raise InputError(f'{self.grid.name}: has no load to spread a forecast over; set "load.by_bus"')
        return self.grid.buses.load_mw / self.grid.buses.load_mw.sum()

    def load_record(self, section: HourlyRecord, is_error: bool = False) -> tuple[list[int], Hourly]:
        """The record's buses in the grid's order, with a column each; without `by_bus`, no buses and the total."""
        if not self.settings.load.by_bus:
            return [], self.records.total_load(section, is_error)
        names, hourly = self.records.named(section)
        places = [self.grid.bus(name, f'{section.file}, column "{name}"') for name in names]
        buses = sorted(set(places))
        return buses, replace(hourly, values_mw=hourly.values_mw @ np.equal.outer(places, buses))

    @cached_property
    def load_forecasts(self) -> tuple[list[int], Hourly]:
        assert self.settings.load.forecast
        return self.load_record(self.settings.load.forecast)

    @cached_property
    def load_mw(self) -> np.ndarray:
        load, own_mw, demand_mw = self.settings.load, self.grid.buses.load_mw, self.fleet.demand_mw
        if load.profile:
            return np.outer(self.first_hours(load.profile, f"{self.file}, load.profile"), own_mw)
        if load.forecast and (self.settings.day.date or demand_mw is None or not load.actual):
            buses, hourly = self.load_forecasts
            day_mw = hourly.day(self.settings.day.date, self.hours)
            if not buses:
                return day_mw * self.load_shares
            if others := [self.grid.buses.names[bus] for bus in np.flatnonzero(own_mw) if bus not in buses]:
                self.notes.append(
                    f"{load.forecast.file}: buses with no column have no load: {listing(others)}"
                )
            return day_mw @ np.equal.outer(buses, np.arange(len(own_mw)))
        if demand_mw is not None:
            return np.outer(self.first_hours(demand_mw, f"{self.fleet.label}, demand"), self.load_shares)
        if not self.settings.grid:
            raise InputError(
                f'{self.file}, load.forecast: is missing, and there is no "grid" to take loads from'
            )
        self.notes.append("no load forecast is given, so the grid's load is the peak of a winter weekday")
        return np.outer(np.resize(_WINTER_WEEKDAY, self.hours) / 100, own_mw)

    @cached_property
    def listed_farms(self) -> list[CommitmentFarm]:
        wind = self.settings.wind
        named = [plant for plant in self.fleet.plants if "wind" in plant.name.lower()]
        known = [CommitmentFarm(column=one.name) for one in named if wind.forecast or one.most_mw is not None]
        farms = known if wind.farms is None else wind.farms
        if not farms and (wind.forecast or wind.errors):
            raise InputError(
                f'{self.file}, wind.farms: a record needs farms, each with a "bus" and a forecast'
            )
        return farms

    @cached_property
    def _sites(self) -> list[Plant]:
        plants, sites = {plant.name: plant for plant in self.fleet.plants}, list[Plant]()
        for place, farm in enumerate(self.listed_farms):
            where = f"{self.file}, wind.farms.{place}"
            name = farm.column or (f"wind at {farm.bus}" if farm.bus else "wind")
            if name in (site.name for site in sites):
                if farm.column:
                    raise InputError(f'{where}.column: "{name}" is already another farm\'s')
                name += f" #{place + 1}"
            if self.settings.grid and farm.bus:
                self.grid.bus(farm.bus, f"{where}.bus")
            elif self.settings.grid and name not in plants:
                raise InputError(f"{where}.bus: is missing{nearest_hint(name, plants)}")
            plant = plants.get(name, Plant(name, None, None))
            sites.append(
                replace(plant, bus=farm.bus or plant.bus, capacity_mw=farm.capacity_mw or plant.capacity_mw)
            )
        return sites

    def wind_record(self, section: HourlyRecord, is_error: bool = False) -> Hourly:
        return self.records.wind(section, self._sites, [farm.column for farm in self.listed_farms], is_error)

    @cached_property
    def wind_forecasts(self) -> Hourly:
        assert self.settings.wind.forecast
        return self.wind_record(self.settings.wind.forecast)

    @cached_property
    def farms(self) -> list[Plant]:
        wind, date, farms = self.settings.wind, self.settings.day.date, []
        for place, (farm, site) in enumerate(zip(self.listed_farms, self._sites, strict=True)):
            where = f"{self.file}, wind.farms.{place}"
            if farm.forecast_mw:
                most_mw = self.first_hours(farm.forecast_mw, f"{where}.forecast_mw")
            elif wind.forecast and (date or site.most_mw is None or not wind.actual):
                most_mw = np.maximum(self.wind_forecasts.day(date, self.hours)[:, place], 0)
            elif site.most_mw is not None:
                most_mw = self.first_hours(site.most_mw, f'{self.fleet.label}, "{site.name}"')
            else:
                raise InputError(
                    f'{where}: has no forecast; give "forecast_mw", or a record as "wind.forecast"'
                )
            if site.capacity_mw and most_mw.max() > 1.1 * site.capacity_mw:
                raise InputError(f"{where}: its forecast of {most_mw.max():g} MW is above its capacity")
            farms.append(replace(site, most_mw=most_mw, least_mw=np.zeros(self.hours)))
        return farms

    @cached_property
    def other_plants(self) -> list[Plant]:
        """The certain plants: those of the units' file that have a forecast, and the grid's negative loads."""
        plants, nothing = {plant.name: plant for plant in self.fleet.plants}, np.zeros(self.hours)
        for section in self.settings.plants:
            names, hourly = self.records.named(section)
            for name, most_mw in zip(names, hourly.day(self.settings.day.date, self.hours).T, strict=True):
                if name not in plants:
                    hint = nearest_hint(name, plants)
                    raise InputError(
                        f'{section.file}: {self.settings.units.file} has no plant "{name}"{hint}'
                    )
                plants[name] = replace(plants[name], most_mw=np.maximum(most_mw, 0), least_mw=nothing)
        others = [plant for name, plant in plants.items() if name not in {farm.name for farm in self.farms}]
        if idle := [plant.name for plant in others if plant.most_mw is None]:
            self.notes.append(
                f'plants with no forecast under "plants" give nothing ({len(idle):,}): {listing(idle)}'
            )
        buses = self.grid.buses
        return [plant for plant in others if plant.most_mw is not None] + [
            Plant(name, name, mw, nothing + mw, nothing)
            for name, mw in zip(buses.names, buses.negative_load_mw.tolist(), strict=True)
            if mw
        ]
