"""The weighted hitting set problem: choose members to minimise their weight plus the greatest harm not prevented."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

Members = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Choices:
    """What each member costs (infinite if it cannot be chosen), and how much may be chosen."""

    costs: np.ndarray
    budget: float = math.inf
    most: float = math.inf

    def cost(self, plan: Members) -> float:
        return math.fsum(self.costs[list(plan)])

    @property
    def allowance(self) -> float:
        return self.budget * (1 + 1e-12)  # 0.1 + 0.2 fits a budget of 0.3


@dataclass(frozen=True, eq=False)
class HittingSet:
    """Choosing any one member of a set prevents that set's harm."""

    harms: dict[Members, float]  # least harm first
    weights: dict[int, float]  # of the members that can be chosen
    choices: Choices

    def value(self, plan: Members) -> float:
        return math.fsum(self.weights[member] for member in plan) + worst_left(plan, self.harms)[1]


def worst_left(plan: Members, pool: Mapping[Members, float]) -> tuple[Members, float]:
    """The most harmful set of the pool that the plan does not prevent."""
    worst = max(filter(frozenset(plan).isdisjoint, pool), key=pool.__getitem__, default=())
    return worst, pool.get(worst, 0.0)
