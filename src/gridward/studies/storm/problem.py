"""What the optimiser is given, and what it returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gridward.operation.dc_flow import DcFlow
from gridward.solve.bounds import Plan, Step
from gridward.solve.status import Certificate
from gridward.uncertainty.l1_ball import tail_shares, worst_distribution
from gridward.uncertainty.storms.sample import Asset, DamageSample, Option, Project

_BUDGET_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Problem:
    """A plan is the ascending positions of its projects. The forced ones must fit the budget and each other."""

    flow: DcFlow
    assets: Sequence[Asset]
    options: Sequence[Option]
    projects: Sequence[Project]
    annuity: np.ndarray  # by project
    price: np.ndarray  # by bus, of a MWh shed
    budget: float = math.inf  # on the projects' cost, not on their annuity

    @cached_property
    def cost(self) -> np.ndarray:
        return np.array([sum(self.options[at].cost for at in one.options) for one in self.projects], float)

    @cached_property
    def forced(self) -> np.ndarray:
        return np.array([one.forced is True for one in self.projects], bool)

    @cached_property
    def uses(self) -> sparse.csc_array:
        """Assets by projects: how many measures the project puts on the asset. A plan puts at most one."""
        pairs = [
            (self.options[at].asset, place) for place, one in enumerate(self.projects) for at in one.options
        ]
        rows, columns = np.array(pairs, int).reshape(-1, 2).T
        return sparse.csc_array((np.ones(len(rows)), (rows, columns)), (len(self.assets), len(self.projects)))

    @property
    def most_cost(self) -> float:
        """The budget, and what adding costs up can round to."""
        return self.budget * (1 + _BUDGET_ROUNDING)

    @cached_property
    def is_open(self) -> np.ndarray:
        """By project, whether it is not forced either way and can be bought beside those forced in."""
        is_free = np.array([one.forced is None for one in self.projects], bool)
        is_clear = (self.uses.T @ (self.uses @ self.forced) == 0) & ((self.uses > 1).sum(axis=0) == 0)
        return is_free & is_clear & (self.cost + self.cost @ self.forced <= self.most_cost)

    def rules(self) -> sparse.csr_array:
        """Rows · x ≤ 1 over the open projects: the budget, if it can bind, then at most one measure on an asset."""
        uses = sparse.csr_array(self.uses @ sparse.diags_array(self.is_open * 1.0))
        rows = uses[uses.sum(axis=1) > 1]
        left = self.most_cost - self.cost @ self.forced
        if self.cost @ self.is_open > left:
            rows = sparse.vstack(
                [sparse.csr_array((self.cost * self.is_open / left)[None]), rows], format="csr"
            )
        return rows

    def allows(self, bought: np.ndarray) -> bool:
        return bool(
            np.array_equal(bought & ~self.is_open, self.forced)
            and self.cost @ bought <= self.most_cost
            and (self.uses @ bought).max(initial=0) <= 1
        )

    def fits(self, bought: np.ndarray) -> np.ndarray:
        """Marks the projects that can be added to these."""
        is_clear = self.uses.T @ (self.uses @ bought) == 0
        return self.is_open & ~bought & is_clear & (self.cost + self.cost @ bought <= self.most_cost)

    def bought(self, plan: Plan) -> np.ndarray:
        """The plan as a mark for each project."""
        return np.isin(np.arange(len(self.projects)), plan)

    def filled(self, order: np.ndarray) -> np.ndarray:
        """The forced projects, then each of these in turn that fits the budget and finds its assets free."""
        bought, is_used = self.forced.copy(), self.uses @ self.forced > 0
        spent = float(self.cost @ bought)
        for project in order[self.is_open[order]].tolist():
            assets = self.uses.indices[self.uses.indptr[project] : self.uses.indptr[project + 1]]
            if spent + self.cost[project] <= self.most_cost and not is_used[assets].any():
                bought[project], is_used[assets] = True, True
                spent += self.cost[project]
        return bought


def plan_of(bought: np.ndarray) -> Plan:
    return tuple(np.flatnonzero(bought).tolist())


@dataclass(frozen=True, eq=False)
class Storms:
    """Sampled damage, and the load and wind that each storm's repairs meet."""

    damage: DamageSample
    level: np.ndarray  # by storm
    wind_mw: np.ndarray  # by storm and farm


@dataclass(frozen=True)
class Aversion:
    """Minimise (1 − weight) × the expected loss a year + weight × the tail loss, both at the worst rates.

    The tail is of storms, not of years: it is the mean loss (CVaR) of the worst storms that together come once in
    `return_years`. The shares that the damaging storms have of their total rate may be wrong by `radius` in the L1
    norm, and each by no more than `rate_factor` either way.
    """

    weight: float = 0.1
    return_years: float = 50.0
    radius: float = 0.2
    rate_factor: float = 2.0

    def weights(self, loss: np.ndarray, per_year: np.ndarray) -> np.ndarray:
        """Weights by damaging storm that give these losses their risk, and no other losses more than theirs."""
        total = float(per_year.sum())
        if not total:
            return per_year
        shares = per_year / total
        highest = np.minimum(min(self.rate_factor, 1e300) * shares, 1.0)
        worst = worst_distribution(loss, shares, self.radius, shares / self.rate_factor, highest)
        in_tail = min(1 / (self.return_years * total), 1.0)
        tail = self.return_years * total * in_tail * tail_shares(loss, worst, 1 - in_tail)
        return (1 - self.weight) * total * worst + self.weight * tail


@dataclass(frozen=True)
class Solution:
    """The certificate bounds the least objective on the sample, and its upper bound is this plan's."""

    plan: Plan
    certificate: Certificate
    steps: tuple[Step, ...] = ()
