"""From a study's settings to the things a solver takes, checked against the grid."""

import math
from dataclasses import dataclass, field

import numpy as np

from gridward.errors import InputError, listing
from gridward.grid.model import Grid
from gridward.io.planner_tables import read_prices
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock
from gridward.pipeline.schema import TableFile
from gridward.studies.harden.inputs.exposure import Exposure
from gridward.studies.harden.inputs.lookup import Lookup
from gridward.studies.harden.settings import Farm, Settings


@dataclass(frozen=True)
class Setup(Lookup):
    _exposures: dict[tuple[str, str], Exposure] = field(default_factory=dict)

    def flow(self, settings: Settings) -> DcFlow:
        buses, grid = self._farms(settings)
        limit_deg, rules = settings.grid.angle_limit_deg, settings.switching
        switchable = self.branches(rules.switchable, "switching.switchable")
        switching = Switching(rules.switches, switchable) if rules.switches else None
        return DcFlow(
            grid, buses, limit_deg and math.radians(limit_deg), self.exposure(settings).assets, switching
        )

    def blocks(self, settings: Settings, from_record: list[list[float]] | None) -> list[LoadBlock]:
        spans = from_record or [[block.level, block.hours] for block in settings.load.blocks]
        price = settings.load.shed_price
        if isinstance(price, TableFile):
            prices = read_prices(self.sheet(price), self.grid, len(spans))
        else:
            prices = np.full((len(spans), len(self.grid.buses.names)), price)
        return [LoadBlock(level, hours, row) for (level, hours), row in zip(spans, prices, strict=True)]

    def exposure(self, settings: Settings) -> Exposure:
        """Cached across numbers of outages: zones are slow to find, and the attacker compares them by identity."""
        key = settings.threat.model_dump_json(exclude={"outages"}), settings.wind.model_dump_json()
        if key not in self._exposures:
            self._exposures[key] = Exposure(self, self._farms(settings)[1], settings.threat)
        return self._exposures[key]

    def _farms(self, settings: Settings) -> tuple[tuple[int, ...], Grid]:
        """Their buses, and the grid without the units that they replace."""
        buses, replaced = [], set()
        for place, farm in enumerate(settings.wind.farms):
            where = self.where(f"wind.farms.{place}")
            buses.append(self.grid.bus(farm.bus, f"{where}.bus"))
            replaced |= self._replaced_units(farm, buses[-1], where)
        return tuple(buses), self.grid.without_units(replaced)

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
