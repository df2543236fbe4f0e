"""From a study's settings to the things a solver takes, checked against the grid."""

import math
from dataclasses import dataclass, field

import numpy as np

from gridward.io.planner_tables import read_prices
from gridward.operation.dc_flow import DcFlow, Switching
from gridward.operation.shed import LoadBlock
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.records import place_farms
from gridward.pipeline.schema import TableFile
from gridward.studies.harden.inputs.exposure import Exposure
from gridward.studies.harden.settings import Settings


@dataclass(frozen=True)
class Setup(Lookup):
    _exposures: dict[tuple[str, str], Exposure] = field(default_factory=dict)

    def flow(self, settings: Settings) -> DcFlow:
        buses, grid = place_farms(self, settings.wind.farms)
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
        if economics := settings.economics:  # every cost of shed is then the present value of all events
            prices = prices * economics.terms.present_value(economics.events_per_year)
        return [LoadBlock(level, hours, row) for (level, hours), row in zip(spans, prices, strict=True)]

    def exposure(self, settings: Settings) -> Exposure:
        """Cached across numbers of outages: zones are slow to find, and the attacker compares them by identity."""
        key = settings.threat.model_dump_json(exclude={"outages"}), settings.wind.model_dump_json()
        if key not in self._exposures:
            self._exposures[key] = Exposure(self, place_farms(self, settings.wind.farms)[1], settings.threat)
        return self._exposures[key]
