"""An expansion problem as arrays. Money is counted per discounted hour, which keeps the solver's numbers modest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridward.solve.generation import Plan
from gridward.studies.expansion.big_m import Relaxed, relaxed
from gridward.studies.expansion.dispatch_flow import DispatchFlow
from gridward.studies.expansion.uncertainty_set import Futures


@dataclass(frozen=True, eq=False)
class Block:
    """One load block of one period. Its arrays cover the sources, then the loads.

    An hour costs price · dispatch + shed_price · most, where a load's price is minus its shed price.
    """

    period: int
    share: float  # of all discounted hours
    hours: float  # not discounted
    price: np.ndarray
    shed_price: np.ndarray
    fixed_mw: np.ndarray
    per_future: np.ndarray  # never negative

    def most_mw(self, future: np.ndarray) -> np.ndarray:
        return np.maximum(self.fixed_mw + self.per_future @ future, 0.0)

    @cached_property
    def quantities(self) -> np.ndarray:
        """Those of a future that bear on it."""
        return np.flatnonzero(self.per_future.any(axis=0))


@dataclass(frozen=True, eq=False)
class Problem:
    """A plan gives each candidate the period in which it is built, from 0; `periods` stands for never."""

    flow: DispatchFlow
    blocks: tuple[Block, ...]
    line_cost: np.ndarray  # by candidate and period, discounted, with a last column of zeros
    futures: Futures
    discounted_hours: float  # turns this module's money back into the planner's

    @property
    def periods(self) -> int:
        return self.line_cost.shape[1] - 1

    @property
    def nothing(self) -> Plan:
        return (self.periods,) * len(self.line_cost)

    @cached_property
    def relaxed(self) -> Relaxed:
        return relaxed(
            self.flow, np.max([block.most_mw(self.futures.upper) for block in self.blocks], axis=0)
        )

    @cached_property
    def least_cost(self) -> float:
        """No plan costs less in any future; it is zero unless a price is negative."""
        paid = (np.minimum(block.price + block.shed_price, 0.0) for block in self.blocks)
        upper = self.futures.upper
        return sum(
            block.share * float(price @ block.most_mw(upper))
            for block, price in zip(self.blocks, paid, strict=True)
        )

    def investment(self, plan: Plan) -> float:
        return float(self.line_cost[np.arange(len(plan)), plan].sum())

    def neighbours(self, plan: Plan) -> list[Plan]:
        """With one line built at another time, or never."""
        times = range(self.periods, -1, -1)
        return [
            (*plan[:line], time, *plan[line + 1 :])
            for line, now in enumerate(plan)
            for time in times
            if time != now
        ]


def in_service(plan: Plan, period: int) -> tuple[bool, ...]:
    return tuple(time <= period for time in plan)
