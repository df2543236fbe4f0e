"""From a study's settings to the things a solver takes, checked against the grid."""

import math
from dataclasses import dataclass, field

import numpy as np

from gridward.errors import InputError, listing, raise_problems
from gridward.files.sheet import Sheet, read_sheet
from gridward.grid.model import Grid
from gridward.operation.dc_flow import DcFlow
from gridward.operation.shed import LoadBlock
from gridward.pipeline.kinds.harden.settings import HardeningSection, Settings, ThreatSection
from gridward.pipeline.kinds.harden.wind_settings import Farm
from gridward.pipeline.schema import TableFile
from gridward.pipeline.study_file import Study
from gridward.solve.cover import Choices
from gridward.studies.planner_tables import read_costs, read_exposed, read_prices
from gridward.uncertainty.outages import Threat


@dataclass
class Setup:
    study: Study
    grid: Grid
    notes: list[str] = field(default_factory=list)

    def flow(self, settings: Settings) -> DcFlow:
        buses, replaced = [], set()
        for place, farm in enumerate(settings.wind.farms):
            where = f"{self.study.file}, wind.farms.{place}"
            buses.append(self.grid.bus(farm.bus, f"{where}.bus"))
            replaced |= self._replaced_units(farm, buses[-1], where)
        limit_deg = settings.grid.angle_limit_deg
        return DcFlow(self.grid.without_units(replaced), tuple(buses), limit_deg and math.radians(limit_deg))

    def blocks(self, settings: Settings, from_record: list[list[float]] | None) -> list[LoadBlock]:
        spans = from_record or [[block.level, block.hours] for block in settings.load.blocks]
        price = settings.load.shed_price
        if isinstance(price, TableFile):
            prices = read_prices(self._sheet(price), self.grid, len(spans))
        else:
            prices = np.full((len(spans), len(self.grid.buses.names)), price)
        return [LoadBlock(level, hours, row) for (level, hours), row in zip(spans, prices, strict=True)]

    def threat(self, section: ThreatSection) -> Threat:
        branches = self.grid.branches
        if section.exposed is None:
            return Threat(section.outages, frozenset(range(len(branches))))
        if isinstance(section.exposed, TableFile):
            exposed = read_exposed(self._sheet(section.exposed), self.grid)
        else:
            exposed = self._named_branches(section.exposed)
        corridors = {frozenset(branches.labels[branch][:2]) for branch in exposed}
        beside = [place for place, label in enumerate(branches.labels) if frozenset(label[:2]) in corridors]
        if spared := [branches.names[place] for place in beside if place not in exposed]:
            self.notes.append(
                f"these circuits run beside exposed ones but are not listed, so never fail: {listing(spared)}"
            )
        return Threat(section.outages, exposed)

    def choices(self, section: HardeningSection, threat: Threat) -> Choices:
        if isinstance(section.cost, TableFile):
            costs = read_costs(self._sheet(section.cost), self.grid)
            if unlisted := [
                self.grid.branches.names[one] for one in sorted(threat.exposed) if np.isinf(costs[one])
            ]:
                self.notes.append(
                    f"{section.cost.file} has no cost for these, so they are never hardened: {listing(unlisted)}"
                )
        else:
            costs = np.full(len(self.grid.branches), section.cost)
        most = math.inf if section.max_branches is None else section.max_branches
        if section.budget is None:
            return Choices(costs, most=most)
        if section.cost == 0:
            self.notes.append("hardening costs nothing here, so hardening.budget counts branches")
            return Choices(costs, most=min(most, math.floor(section.budget)))
        if 0 < section.budget < costs.min(initial=math.inf):
            self.notes.append(
                f"hardening.budget is money, and {section.budget:g} buys no branch; hardening.max_branches is a count"
            )
        return Choices(costs, section.budget, most)

    def _sheet(self, table: TableFile) -> Sheet:
        return read_sheet(self.study.folder / table.file, table.sheet)

    def _named_branches(self, names: list[str]) -> frozenset[int]:
        branches, problems = set(), []
        for name in names:
            try:
                branches.add(self.grid.branch(name, f"{self.study.file}, threat.exposed"))
            except InputError as error:
                problems.append(str(error))
        raise_problems(problems)
        return frozenset(branches)

    def _replaced_units(self, farm: Farm, bus: int, where: str) -> set[int]:
        """A farm that the case already has in service must not count twice."""
        units = self.grid.units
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
                self.notes.append(
                    f'the farm at bus {farm.bus} is added beside "{units.names[same_size[0]]}", which has its size; '
                    'if they are one, name that unit under "replaces"'
                )
        if replaced:
            self.notes.append(
                f"the farm at bus {farm.bus} replaces {listing(units.names[unit] for unit in replaced)}"
            )
        return set(replaced)
