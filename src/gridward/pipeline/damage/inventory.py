"""A grid's assets: their kinds, classes, lengths and places."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from gridward.errors import InputError, listing, nearest_hint
from gridward.grid.model import bus_id
from gridward.grid.topology import components
from gridward.io.asset_tables import Groups, read_substations
from gridward.io.geojson import not_degrees, read_routes
from gridward.io.planner_tables import listed_branches
from gridward.io.spellings import AT_BUS, LENGTH_KM, NAMED_ENDS, UNDERGROUND
from gridward.io.table import Table
from gridward.pipeline.lengths import completed_km, stated_km, straight_notes
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.schema import TableFile
from gridward.pipeline.sections.storms import StormSettings
from gridward.uncertainty.storms.exposure import Exposure, Route, distance_km, expose, route_length_km
from gridward.uncertainty.storms.sample import Asset

_CLASS = ("class", "asset_class")
_ROUTE_ASTRAY_KM = 20.0


class Inventory:
    def __init__(self, lookup: Lookup, settings: StormSettings, with_substations: bool) -> None:
        self._lookup, self._grid, self._section = lookup, lookup.grid, settings.fragility
        branches, count = self._grid.branches, len(self._grid.branches)
        self._points = self._grid.buses.coordinates
        self.fault = not_degrees(self._points[np.isfinite(self._points).all(axis=1)])
        self._builds = list(branches.builds or ["overhead"] * count)
        self._kv = branches.kv if len(branches.kv) else np.full(count, math.nan)
        self._stated_km = stated_km(branches)
        self._classes = list(map(self._class_at, self._kv))
        self._routes = self._read_routes(settings.hazard.routes) if settings.hazard.routes else {}
        if self._section.branches:
            self._read_branches(self._section.branches)
        self._lengths, self._is_straight = self._measure()
        assets = [
            Asset(name, "transformer" if build == "equipment" else "line", of_class, km, (branch,))
            for branch, (name, build, of_class, km) in enumerate(
                zip(branches.names, self._builds, self._classes, self._lengths.tolist(), strict=True)
            )
        ]
        self.substations: Groups = {}
        self.assets = (*assets, *(self._substations() if with_substations else ()))
        self._places = {name: place for place, name in enumerate(self.substations, count)}

    def find(self, name: str, where: str) -> int:
        """A branch, or `substation NAME`."""
        word, _, rest = name.strip().partition(" ")
        if word.lower() == "substation" and rest:
            return self.find_substation(rest, where)
        return self._grid.branch(name, where)

    def find_substation(self, name: str, where: str) -> int:
        """By its name, or else by any of its buses, unless a table names the substations."""
        if not self.substations:
            raise InputError(f"{where}: no curve or event breaks a substation, so none can be hardened")
        if bus_id(name) in self._places:
            return self._places[bus_id(name)]
        if self._section.substations:
            raise InputError(f'{where}: there is no substation "{name}"{nearest_hint(name, self._places)}')
        bus = self._grid.bus(name, where)
        return next(self._places[known] for known, buses in self.substations.items() if bus in buses)

    def check_classes(self, named: Iterable[str] | None, key: str) -> None:
        known = {asset.asset_class for asset in self.assets} | {one.name for one in self._section.classes}
        for name in (name for name in named or () if name not in known):
            hint = nearest_hint(name, known) or '; classes are given in "fragility"'
            raise InputError(f'{self._lookup.where(key)}: no asset has the class "{name}"{hint}')

    def stands(self, asset: int) -> bool:
        """Whether it is an overhead line, unless it has no length."""
        return asset < len(self._builds) and self._builds[asset] == "overhead" and self._lengths[asset] != 0

    def exposure(self, at_risk: Sequence[int], step_km: float) -> Exposure:
        routes: list[Route | None] = [None] * len(self.assets)
        branches, needed = self._grid.branches, set[int]()
        for place in at_risk:
            if buses := self.assets[place].buses:
                ends = [max(buses, key=lambda bus: bool(np.isfinite(self._points[bus]).all()))] * 2
            else:
                ends = [branches.from_bus[place], branches.to_bus[place]]
            routes[place] = self._routes.get(place) or (self._points[ends],)
            needed.update(() if place in self._routes else ends)
        where = self._lookup.where("grid.coordinates")
        if missing := [bus for bus in sorted(needed) if not np.isfinite(self._points[bus]).all()]:
            names = listing(self._grid.buses.names[bus] for bus in missing)
            raise InputError(f'{where}: the hazard needs a table of "bus", "lon" and "lat" for: {names}')
        if needed and self.fault:
            raise InputError(f"{where}: {self.fault}")
        spans = {one.name: one.span_m for one in self._section.classes}
        span_m = np.array([spans.get(asset.asset_class) or self._section.span_m for asset in self.assets])
        towers = np.round(np.nan_to_num([1000 * asset.length_km for asset in self.assets]) / span_m)
        return expose(routes, np.maximum(towers, 1), step_km)

    def _class_at(self, kv: float) -> str:
        by_voltage = [(one.from_kv, one.name) for one in self._section.classes if one.from_kv is not None]
        return max(((least, name) for least, name in by_voltage if least <= kv), default=(0, ""))[1]

    def _read_branches(self, source: TableFile) -> None:
        table = Table.with_columns(self._lookup.sheet(source), NAMED_ENDS)
        if not (table.has(_CLASS) or table.has(LENGTH_KM) or table.has(UNDERGROUND)):
            raise InputError(f'{table.label}: no column is headed "class", "length_km" or "underground"')
        classes, km = table.groups(_CLASS), table.amounts(LENGTH_KM, math.nan, 0, 1e4)
        buried, is_stated = table.flags(UNDERGROUND, default=False), table.texts(UNDERGROUND)
        table.refuse_other_units(LENGTH_KM)
        table.refuse_lookalikes(LENGTH_KM, "^len")
        table.refuse_lookalikes(_CLASS, "class")
        for branch, row in listed_branches(table, self._grid).items():
            self._classes[branch] = classes[row] or self._classes[branch]
            if not math.isnan(km[row]):
                self._stated_km[branch] = km[row]
            if is_stated[row] and self._builds[branch] != "equipment":
                self._builds[branch] = "underground" if buried[row] else "overhead"

    def _read_routes(self, file: str) -> dict[int, Route]:
        routes, branches = read_routes(self._lookup.study.folder / file, self._grid), self._grid.branches
        astray = []
        for branch, route in routes.items():
            vertices = np.vstack([stretch[[0, -1]] for stretch in route])
            ends = self._points[[branches.from_bus[branch], branches.to_bus[branch]]]
            if np.isfinite(ends).all() and not self.fault:
                away_km = max(distance_km(vertices, np.tile(end, (len(vertices), 1))).min() for end in ends)
                astray += [branches.names[branch]] * bool(away_km > _ROUTE_ASTRAY_KM)
        if astray:
            self._lookup.notes.append(
                f"these routes end over {_ROUTE_ASTRAY_KM:g} km from a bus of theirs; GeoJSON has longitude "
                f"first: {listing(astray)}"
            )
        return routes

    def _measure(self) -> tuple[np.ndarray, np.ndarray]:
        """Lengths as stated, else along routes, else straight from bus to bus; and which are the last."""
        branches, km = self._grid.branches, self._stated_km.copy()
        for branch, route in self._routes.items():
            if math.isnan(km[branch]):
                km[branch] = route_length_km(route)
        return completed_km(branches, km, self._points, self._builds)

    def note_lengths(self) -> None:
        """Call it where lengths change the answer."""
        self._lookup.notes.extend(straight_notes(self._lengths[self._is_straight]))

    def note_classes(self) -> None:
        by_voltage = any(one.from_kv is not None for one in self._section.classes)
        if by_voltage and (names := [asset.name for asset in self.assets if not asset.asset_class]):
            self._lookup.notes.append(
                f"these have no class, since their voltage is unknown or below every from_kv: {listing(names)}"
            )

    def _substations(self) -> Iterable[Asset]:
        grid, classes = self._grid, dict[int, str]()
        if source := self._section.substations:
            sheet = self._lookup.sheet(source)
            self.substations, table = (
                read_substations(sheet, grid),
                Table.with_columns(sheet, {"bus": AT_BUS}),
            )
            stated = zip(table.look_up(AT_BUS, grid.bus), table.groups(_CLASS), strict=True)
            classes = {bus: name for bus, name in stated if name}
        else:
            self.substations = self._sites()
        branches_at, units_at = defaultdict(set), defaultdict(set)
        for branch, ends in enumerate(zip(grid.branches.from_bus, grid.branches.to_bus, strict=True)):
            for bus in ends:
                branches_at[bus].add(branch)
        for unit, bus in enumerate(grid.units.bus):
            units_at[bus].add(unit)
        for name, buses in self.substations.items():
            branches, units = (
                sorted(set().union(*(at[bus] for bus in buses))) for at in (branches_at, units_at)
            )
            if len(named := sorted({classes[bus] for bus in buses if bus in classes})) > 1:
                raise InputError(
                    f"{table.label}: substation {name} has the classes {listing(named)}; keep one"
                )
            of_class = (
                named[0] if named else self._class_at(np.fmax.reduce(self._kv[branches], initial=math.nan))
            )
            yield Asset(
                f"substation {name}", "substation", of_class, 0.0, tuple(branches), tuple(units), buses
            )

    def _sites(self) -> Groups:
        """Buses that share their coordinates or a transformer, under the name of the first."""
        branches, first_at = self._grid.branches, dict[tuple[float, ...], int]()
        ends = zip(branches.from_bus.tolist(), branches.to_bus.tolist(), self._builds, strict=True)
        pairs = [(start, end) for start, end, build in ends if build == "equipment"]
        placed = [
            (bus, tuple(at)) for bus, at in enumerate(self._points) if np.isfinite(at).all() and at.any()
        ]
        pairs += [(first_at.setdefault(at, bus), bus) for bus, at in placed]
        sites = defaultdict(list)
        for bus, site in enumerate(components(len(self._points), pairs)):
            sites[site].append(bus)
        return {self._grid.buses.names[buses[0]]: tuple(buses) for buses in sites.values()}
