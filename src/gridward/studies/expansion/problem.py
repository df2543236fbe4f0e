"""An expansion problem as arrays. Money is counted per discounted hour, which keeps the solver's numbers modest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridward.solve.bounds import Plan
from gridward.studies.expansion.big_m import BigM, big_m
from gridward.studies.expansion.dispatch_flow import DispatchFlow
from gridward.studies.expansion.uncertainty_set import UncertaintySet


@dataclass(frozen=True, eq=False)
class Block:
    """One load block of one period. Its arrays cover the sources, then the loads.

    An hour costs price · dispatch + shed_price · most_mw(scenario), where a load's price is minus its shed price.
    """

    period: int
    share: float  # of all discounted hours
    hours: float  # not discounted
    price: np.ndarray
    shed_price: np.ndarray
    fixed_mw: np.ndarray
    per_quantity: np.ndarray  # never negative

    def most_mw(self, scenario: np.ndarray) -> np.ndarray:
        """The upper bound of each column: a source's available capacity, or a load's demand."""
        return np.maximum(self.fixed_mw + self.per_quantity @ scenario, 0.0)

    @cached_property
    def quantities(self) -> np.ndarray:
        """The uncertain quantities that this block depends on."""
        return np.flatnonzero(self.per_quantity.any(axis=0))

    @cached_property
    def shed_slope(self) -> np.ndarray:
        """The weighted cost of shedding all load, per unit of each uncertain quantity."""
        return self.share * self.shed_price @ self.per_quantity


@dataclass(frozen=True, eq=False)
class Problem:
    """A plan gives each candidate the period in which it is built, from 0; `periods` stands for never."""

    flow: DispatchFlow
    blocks: tuple[Block, ...]
    line_cost: np.ndarray  # by candidate and period, discounted, with a last column of zeros
    uncertainty: UncertaintySet
    discounted_hours: float  # turns this module's money back into the planner's

    @property
    def periods(self) -> int:
        return self.line_cost.shape[1] - 1

    @property
    def nothing(self) -> Plan:
        return (self.periods,) * len(self.line_cost)

    @cached_property
    def big_m(self) -> BigM:
        most_mw = np.max([block.most_mw(self.uncertainty.upper) for block in self.blocks], axis=0)
        return big_m(self.flow, most_mw)

    @cached_property
    def least_cost(self) -> float:
        """No plan costs less in any scenario; it is zero unless a price is negative."""
        upper = self.uncertainty.upper
        return sum(
            block.share * float(np.minimum(block.price + block.shed_price, 0.0) @ block.most_mw(upper))
            for block in self.blocks
        )

    @property
    def fixed_shed_cost(self) -> float:
        """The cost of shedding all the load that is certain."""
        return sum(block.share * float(block.shed_price @ block.fixed_mw) for block in self.blocks)

    def investment(self, plan: Plan) -> float:
        return float(self.line_cost[np.arange(len(plan)), plan].sum())

    def neighbours(self, plan: Plan) -> list[Plan]:
        """The plans that build one line in another period, or never."""
        times = range(self.periods, -1, -1)
        moves = ((line, time) for line, now in enumerate(plan) for time in times if time != now)
        return [(*plan[:line], time, *plan[line + 1 :]) for line, time in moves]


def in_service(plan: Plan, period: int) -> tuple[bool, ...]:
    return tuple(time <= period for time in plan)
