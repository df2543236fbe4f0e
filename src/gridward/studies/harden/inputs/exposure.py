"""From a study's `threat` and `hardening` to members: what can fail, what each counts as, and what it costs."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import chain

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io import asset_tables
from gridward.io.planner_tables import COST, WEIGHT, Amount, read_branch_amounts
from gridward.io.sheet import Sheet
from gridward.pipeline.exposed_sites import exposed_substations, site_assets
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.schema import TableFile
from gridward.report.records import BranchLabel
from gridward.solve.hitting_set_problem import Choices, Members
from gridward.studies.harden.inputs.places import lengths_km, zones
from gridward.studies.harden.result import PlannedRecord
from gridward.studies.harden.settings import HardeningSection, ThreatSection
from gridward.uncertainty.assets import Asset
from gridward.uncertainty.outages import OutageSet, Zones

_Setting = float | TableFile


class Exposure:
    """One `threat` section, at any number of outages. Members are the branches, then towers, units and substations."""

    def __init__(self, lookup: Lookup, grid: Grid, section: ThreatSection) -> None:
        self._lookup, self._grid, self._section, self._notes = lookup, grid, section, lookup.notes
        listed = lookup.branches(section.exposed, "threat.exposed")
        towers = [circuits for circuits in self._towers() if listed.intersection(circuits)]
        on_towers = set(chain.from_iterable(towers))
        self._note_spared(listed | on_towers)
        self._substations = exposed_substations(lookup, grid, section.substations)
        assets = [Asset(" + ".join(grid.branches.names[one] for one in group), group) for group in towers]
        self.assets = (*assets, *site_assets(lookup, grid, section.generators, self._substations))
        self.names = (*grid.branches.names, *(asset.name for asset in self.assets))
        self._exposed = (listed - on_towers).union(range(len(grid.branches), len(self.names)))

    def threat(self, outages: int) -> OutageSet:
        weights = self._weights
        if too_heavy := [one for one in sorted(self._exposed) if weights and 0 < outages < weights[one]]:
            self._notes.append(
                f"these weigh more than threat.outages={outages}, so never fail: {self._listing(too_heavy)}"
            )
        return OutageSet(outages, self._exposed, self._weights, self._zones)

    def choices(self, section: HardeningSection) -> Choices:
        costs = self._costs(section)
        most = math.inf if section.max_branches is None else section.max_branches
        if section.budget is None:
            return Choices(costs, most=most)
        if section.cost == 0 and not costs[np.isfinite(costs)].any():
            self._notes.append("hardening costs nothing here, so hardening.budget counts branches")
            return Choices(costs, most=min(most, math.floor(section.budget)))
        if 0 < section.budget < costs.min(initial=math.inf):
            self._notes.append(
                f"hardening.budget is money, and {section.budget:g} buys no branch; hardening.max_branches is a count"
            )
        return Choices(costs, section.budget, most)

    def members(self, plan: PlannedRecord) -> tuple[Members, Members]:
        """What a stored plan hardens, and its outage."""
        hardened = self._members(plan["hardened"], plan["hardened_branches"])
        return hardened, self._members(plan["outage"], plan["outage_branches"])

    def _members(self, names: list[str], labels: list[BranchLabel]) -> Members:
        branches = self._grid.branches
        places = {label: place for place, label in enumerate(branches.labels)}
        circuits = {places[start, end, circuit] for start, end, circuit in labels}
        assets = [
            member
            for member, asset in enumerate(self.assets, len(branches))
            if (circuits.issuperset(asset.branches) if asset.is_tower else asset.name in names)
        ]
        return (*sorted(circuits & self._exposed), *assets)

    def _towers(self) -> list[tuple[int, ...]]:
        towers, branches = self._section.towers, self._grid.branches
        if isinstance(towers, TableFile):
            groups = asset_tables.read_towers(self._lookup.sheet(towers), self._grid)
        elif isinstance(towers, list):
            groups = [
                tuple(sorted(self._lookup.branches(names, f"threat.towers.{place}")))
                for place, names in enumerate(towers)
            ]
            for place in (place for place, names in enumerate(towers) if len(groups[place]) < len(names)):
                where = self._lookup.where(f"threat.towers.{place}")
                raise InputError(f"{where}: a branch is listed twice; a second circuit is written with #2")
        else:
            parallel = defaultdict(list)
            for branch, ends in enumerate(zip(branches.from_bus, branches.to_bus, strict=True)):
                parallel[frozenset(ends)].append(branch)
            groups = list(map(tuple, parallel.values())) if towers else []
        if twice := [branches.names[one] for one, count in Counter(chain(*groups)).items() if count > 1]:
            where = self._lookup.where("threat.towers")
            raise InputError(f"{where}: these are in two lists, which must then be one: {listing(twice)}")
        return sorted(circuits for circuits in groups if len(circuits) > 1)

    def _note_spared(self, exposed: frozenset[int]) -> None:
        labels = self._grid.branches.labels
        corridors = {frozenset(labels[branch][:2]) for branch in exposed}
        beside = [place for place, label in enumerate(labels) if frozenset(label[:2]) in corridors]
        if spared := [self._grid.branches.names[place] for place in beside if place not in exposed]:
            self._notes.append(
                f"these circuits run beside exposed ones but are not listed, so never fail: {listing(spared)}"
            )

    @cached_property
    def _weights(self) -> tuple[float, ...] | None:
        given = self._section.weights
        weights = self._amounts((given.branches, given.generators, given.substations), WEIGHT, 1.0, np.min)
        return tuple(weights.tolist()) if (weights[list(self._exposed)] != 1).any() else None

    @cached_property
    def _zones(self) -> Zones | None:
        return zones(self._lookup, self._section, self.assets, self._exposed)

    @cached_property
    def _lengths_km(self) -> np.ndarray:
        """By branch, and then by set of shared towers, as the sum of its circuits."""
        towers = [list(asset.branches) for asset in self.assets if asset.is_tower]
        alone = [member for member in self._exposed if member < len(self._grid.branches)]
        km = lengths_km(self._lookup, self._section, sorted(chain(alone, *towers)))
        return np.array([*km, *(km[circuits].sum() for circuits in towers)])

    def _costs(self, section: HardeningSection) -> np.ndarray:
        is_by_length = bool(section.cost_per_km) and section.cost == 0
        usual = math.inf if isinstance(section.cost, TableFile) or is_by_length else section.cost
        stated = {"generator_cost": section.generator_cost, "substation_cost": section.substation_cost}
        units, substations = (usual if cost is None else cost for cost in stated.values())
        costs = self._amounts((section.cost, units, substations), COST, math.inf, np.sum)
        if section.cost_per_km:
            km = self._lengths_km
            costs[: len(km)] += section.cost_per_km * km
            if is_by_length:  # or a transformer would be free
                costs[: len(km)][km == 0] = math.inf
        kinds = ["cost"] * len(self._grid.branches)
        kinds += [
            "generator_cost" if one.units else "substation_cost" if one.buses else "cost"
            for one in self.assets
        ]
        for key, cost in ({"cost": section.cost} | stated).items():
            members = [member for member in sorted(self._exposed) if kinds[member] == key]
            if unpriced := [member for member in members if np.isinf(costs[member])]:
                source = cost.file if isinstance(cost, TableFile) else f"hardening.{key}"
                self._notes.append(
                    f"{source} has no cost for these, so they are never hardened: {self._listing(unpriced)}"
                )
            elif members and cost is None and usual:
                self._notes.append(f"hardening.{key} is not given, so it is taken to be a branch's cost")
        return costs

    def _amounts(
        self,
        settings: tuple[_Setting, _Setting, _Setting],
        amount: Amount,
        unlisted: float,
        of_towers: Callable[[np.ndarray], float],
    ) -> np.ndarray:
        """By member, from one setting each for branches, units and substations."""
        grid = self._grid
        readers: tuple[Callable[[Sheet], dict[int, float]], ...] = (
            lambda sheet: read_branch_amounts(sheet, grid, amount),
            lambda sheet: asset_tables.read_unit_amounts(sheet, grid, amount),
            lambda sheet: asset_tables.read_substation_amounts(sheet, grid, self._substations, amount),
        )
        counts, tables = (len(grid.branches), len(grid.units.names), len(grid.buses.names)), []
        for setting, read, count in zip(settings, readers, counts, strict=True):
            is_table = isinstance(setting, TableFile)
            listed = read(self._lookup.sheet(setting)) if isinstance(setting, TableFile) else {}
            tables.append(
                np.array([listed.get(place, unlisted if is_table else setting) for place in range(count)])
            )
        branches, units, buses = tables

        def of_asset(asset: Asset) -> float:
            if asset.is_tower:
                return of_towers(branches[list(asset.branches)])
            return units[asset.units[0]] if asset.units else buses[asset.buses[0]]

        return np.array([*branches, *map(of_asset, self.assets)], dtype=float)

    def _listing(self, members: Iterable[int]) -> str:
        return listing(self.names[member] for member in members)
