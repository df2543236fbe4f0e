"""The first-stage decisions. A plan is a set of members, numbered: first every line, then a site at every bus."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridward.grid.feeder.model import Generator
from gridward.solve.hitting_set_problem import Members


@dataclass(frozen=True, eq=False)
class FeederChoices:
    """A cost is infinite where the line cannot be hardened, or the bus can take no generator."""

    line_costs: np.ndarray
    site_costs: np.ndarray
    most_lines: float = math.inf
    most_sites: float = math.inf
    budget: float = math.inf
    generator_mw: float = 0.0
    generator_mvar: float = 0.0
    given: tuple[Generator, ...] = ()  # in every plan, outside these limits
    given_cost: float = 0.0  # already taken from `budget`

    @cached_property
    def costs(self) -> np.ndarray:
        return np.r_[self.line_costs, self.site_costs]

    @cached_property
    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The budget rows (6): each member's use of lines, sites and money, and the limit on each."""
        is_line = np.arange(len(self.costs)) < len(self.line_costs)
        money = self.budget * (1 + 1e-12)  # 0.1 + 0.2 fits a budget of 0.3
        return np.array([is_line, ~is_line, self.costs]), np.array([self.most_lines, self.most_sites, money])

    @cached_property
    def members(self) -> np.ndarray:
        """The members that are on offer and fit the limits on their own."""
        uses, most = self.limits
        return np.flatnonzero(np.isfinite(self.costs) & (uses <= most[:, None]).all(axis=0))

    @cached_property
    def places_generators(self) -> bool:
        return bool((self.members >= len(self.line_costs)).any())

    def hardened(self, plan: Members) -> Members:
        return tuple(member for member in plan if member < len(self.line_costs))

    def generators(self, plan: Members) -> tuple[Generator, ...]:
        sites = (member - len(self.line_costs) for member in plan if member >= len(self.line_costs))
        return (*self.given, *(Generator(bus, self.generator_mw, self.generator_mvar) for bus in sites))
