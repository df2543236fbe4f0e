"""The data of one day: the grid, the units, the forecasts and the prices."""

from dataclasses import dataclass

import numpy as np

from gridward.grid.fleet import Unit
from gridward.grid.model import Grid


@dataclass(frozen=True, eq=False)
class Source:
    """A source of forecast error: a plant, or load spread over buses in shares that add up to 1."""

    name: str
    plant: int | None = None
    shares: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Day:
    """Arrays are by hour, then by bus or plant."""

    grid: Grid
    units: tuple[Unit, ...]
    unit_bus: tuple[int, ...]
    load_mw: np.ndarray
    plant_bus: tuple[int, ...]
    plant_most_mw: np.ndarray
    plant_least_mw: np.ndarray
    sources: tuple[Source, ...]
    shed_price: float
    surplus_price: float

    @property
    def hours(self) -> int:
        return len(self.load_mw)

    @property
    def is_plant(self) -> np.ndarray:
        return np.array([source.plant is not None for source in self.sources], dtype=bool)

    @property
    def forecast_mw(self) -> np.ndarray:
        """By hour and source."""
        columns = [
            self.load_mw[:, [bus for bus, _ in source.shares]].sum(axis=1)
            if source.plant is None
            else self.plant_most_mw[:, source.plant]
            for source in self.sources
        ]
        return np.reshape(columns, (-1, self.hours)).T

    @property
    def demand_mw(self) -> np.ndarray:
        """By hour and bus. A negative forecast is no demand, but output that can only be dumped."""
        return np.maximum(self.load_mw, 0)

    def switches(self, on: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A schedule's starts and stops. A schedule is true where a unit is on, by hour and unit."""
        before = np.vstack([[unit.was_on for unit in self.units], on[:-1]])
        return on & ~before, before & ~on

    def commitment_cost(self, on: np.ndarray) -> float:
        """The first-stage cost: starts, stops, and running at minimum output."""
        total = 0.0
        for unit, hours in zip(self.units, on.T.tolist(), strict=True):
            hours_off = max(-unit.initial_h, 0)
            for is_on in hours:
                if is_on:
                    total += unit.cost_at_min + (unit.start_cost(hours_off) if hours_off else 0.0)
                elif not hours_off:
                    total += unit.stop_cost
                hours_off = 0 if is_on else hours_off + 1
        return total

    @property
    def least_cost(self) -> float:
        """A lower bound on the cost: zero, unless some output earns money."""
        return self.hours * sum(
            min(unit.cost_at_min, 0.0) + sum(width * min(price, 0.0) for width, price in unit.segments)
            for unit in self.units
        )

    def blackout_cost(self, on: np.ndarray, further_mwh: float) -> float:
        """An upper bound on the cost: all demand and `further_mwh` is shed, and the units' full output is dumped."""
        running = [
            self.surplus_price * unit.max_mw + sum(width * max(price, 0.0) for width, price in unit.segments)
            for unit in self.units
        ]
        forced_mwh = self.plant_least_mw.sum() + (self.demand_mw - self.load_mw).sum()
        unmet = self.shed_price * (self.demand_mw.sum() + further_mwh) + self.surplus_price * forced_mwh
        return self.commitment_cost(on) + float((on @ running).sum() + unmet)

    def everything_on(self) -> np.ndarray:
        """Every unit on as soon as its initial state allows, which is always feasible."""
        return np.column_stack([unit.bounds(self.hours)[1] for unit in self.units])
