"""A thermal unit's limits and costs, and the plants whose output the weather sets."""

import math
from dataclasses import dataclass, field

import numpy as np

LONG_AGO_H = 100_000


@dataclass(frozen=True)
class Unit:
    name: str
    bus: str | None
    min_mw: float
    max_mw: float
    cost_at_min: float  # per hour on, with the fuel for `min_mw`
    segments: tuple[tuple[float, float], ...]  # above `min_mw`: width in MW and cost per MWh, cheapest first
    start_costs: tuple[tuple[int, float], ...] = ((0, 0.0),)  # from so many hours off; the first from none
    stop_cost: float = 0.0
    min_up_h: int = 1
    min_down_h: int = 1
    ramp_up_mw: float = math.inf  # per hour
    ramp_down_mw: float = math.inf
    start_mw: float = math.inf  # the most in its first hour on
    stop_mw: float = math.inf  # and in its last
    initial_h: int = -LONG_AGO_H  # hours on before the day; negative for hours off
    initial_mw: float | None = None  # unknown, it does not bind the first hour
    must_run: bool = False

    @property
    def was_on(self) -> bool:
        return self.initial_h > 0

    def start_cost(self, hours_off: int) -> float:
        reached = [cost for after_h, cost in self.start_costs[1:] if hours_off >= after_h]
        return reached[-1] if reached else self.start_costs[0][1]

    def bounds(self, hours: int) -> tuple[np.ndarray, np.ndarray]:
        """For each hour, whether it must be on and whether it may be, given how the day begins."""
        hour = np.arange(hours)
        if not self.was_on:
            may = hour >= self.min_down_h + self.initial_h
            return may & self.must_run, may
        must = (hour < self.min_up_h - self.initial_h) | self.must_run
        if self.initial_mw is not None:
            must |= self.initial_mw > self.stop_mw + hour * min(self.ramp_down_mw, self.max_mw) + 1e-9
        return must, np.ones(hours, dtype=bool)


@dataclass(frozen=True, eq=False)
class Plant:
    """Wind, solar or hydro: free, and never committed. `most_mw` is None until a forecast gives its output."""

    name: str
    bus: str | None
    capacity_mw: float | None
    most_mw: np.ndarray | None = None  # by hour
    least_mw: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Fleet:
    """The contents of a file of generating units. Only PGLib-UC also gives a day's demand and reserves."""

    label: str
    units: tuple[Unit, ...]
    plants: tuple[Plant, ...] = ()
    demand_mw: np.ndarray | None = None
    reserve_mw: np.ndarray | None = None
    notes: list[str] = field(default_factory=list)
