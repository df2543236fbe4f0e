"""The second stage: what each sampled storm costs under a plan, with unlimited crews."""

from functools import cached_property

import numpy as np

from gridward.operation.damage.shed import DamageShed
from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.studies.storm.periods import periods_of
from gridward.studies.storm.problem import Aversion, Problem, Storms


class Recourse:
    """One sample's losses. Every method that is given the same Recourse shares the states that it has solved."""

    def __init__(self, problem: Problem, storms: Storms) -> None:
        self.problem, self.damage, self.periods = problem, storms.damage, periods_of(problem, storms)
        self.shed = DamageShed(problem.flow, problem.assets, problem.price, Clock())
        self.dearest = float(problem.price.max()) or 1.0
        self.relative_price = problem.price / self.dearest
        saves = self.periods.saves.sum(axis=0) + abs(self.periods.repair_saving).sum(axis=0)
        self.is_useful = saves > 0  # by project: it is open, and changes something in some storm
        self.is_savable = np.diff(self.periods.saves.indptr) > 0  # by entry, as is the next
        self.is_one_branch = self.shed.elements.is_one_branch[self.periods.asset]
        self.arc_saves = self.periods.saves[np.repeat(np.arange(len(self.is_savable)), 2)]
        is_damaging = np.bincount(self.damage.storm, minlength=len(self.damage)) > 0
        self.per_year = self.damage.per_year * is_damaging
        self.blackout_cost = self.periods.level * (problem.price @ problem.flow.grid.buses.load_mw)  # an hour
        self._costs: dict[Plan, np.ndarray] = {}

    @cached_property
    def intact_cost(self) -> np.ndarray:
        """By period, the cost an hour of what the intact grid sheds, which is not the storm's doing."""
        conditions, nothing = zip(self.periods.level, self.periods.wind_mw, strict=True), np.zeros(0, int)
        return np.array([self.shed.whole(nothing, *one).cost_per_hour for one in conditions])

    def cost_per_hour(self, period: int, broken: np.ndarray) -> float:
        return self.shed.after(broken, self.periods.level[period], self.periods.wind_mw[period]).cost_per_hour

    def costs_per_hour(self, plan: Plan, clock: Clock) -> np.ndarray:
        """By period. When the time ends, the periods not reached are NaN."""
        costs = self._costs.setdefault(plan, np.full(len(self.periods), np.nan))
        is_saved = self.periods.saves @ self.problem.bought(plan) > 0
        for period in np.flatnonzero(np.isnan(costs)).tolist():
            if not clock.remaining_s:
                break
            costs[period] = self.cost_per_hour(period, self.periods.broken(period, is_saved))
        return costs

    def losses(self, plan: Plan, clock: Clock) -> np.ndarray:
        """By storm, the price of its unserved energy plus its repair cost. Raises Stopped when the time ends."""
        costs = self.costs_per_hour(plan, clock)
        if np.isnan(costs).any():
            clock.check()
        return self.periods.losses(costs, self.problem.bought(plan))

    def weights(self, losses: np.ndarray, aversion: Aversion | None) -> np.ndarray:
        """By storm, what its loss counts for in the objective."""
        weights, counts = self.per_year.copy(), self.per_year > 0
        if aversion:
            weights[counts] = aversion.weights(losses[counts], weights[counts])
        return weights

    def objective(self, plan: Plan, clock: Clock, aversion: Aversion | None = None) -> float:
        return self._objective(plan, self.losses(plan, clock), aversion)

    def objective_at_most(self, plan: Plan, clock: Clock, aversion: Aversion | None = None) -> float:
        """The objective, if the time suffices. A period that it does not reach counts as shedding all load."""
        costs = np.fmin(self.costs_per_hour(plan, clock), self.blackout_cost)
        return self._objective(plan, self.periods.losses(costs, self.problem.bought(plan)), aversion)

    def linear_costs(self, weights: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The objective at these weights by storm: a constant, each open project's cost, and each period's hours."""
        problem, periods = self.problem, self.periods
        constant = float(problem.annuity @ problem.forced + weights @ periods.repair_cost)
        return constant, problem.annuity - weights @ periods.repair_saving, weights @ periods.hours

    def _objective(self, plan: Plan, losses: np.ndarray, aversion: Aversion | None) -> float:
        return float(self.problem.annuity[list(plan)].sum() + self.weights(losses, aversion) @ losses)
