"""The second stage: what each sampled storm costs under a plan, with unlimited crews."""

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
        self._is_damaging = np.bincount(self.damage.storm, minlength=len(self.damage)) > 0

    def losses(self, plan: Plan, clock: Clock) -> np.ndarray:
        """By storm, the price of its unserved energy plus its repair cost. The plan holds the forced projects."""
        periods, bought = self.periods, self.problem.bought(plan)
        is_broken, per_hour = periods.saves @ bought == 0, np.zeros(len(periods))
        for period in range(len(periods)):
            clock.check()
            broken = periods.asset[periods.entries(period)][is_broken[periods.entries(period)]]
            per_hour[period] = self.shed.after(broken, periods.level[period], periods.wind_mw[period])[0]
        return periods.hours @ per_hour + periods.repair_cost - periods.repair_saving @ bought

    def weights(self, losses: np.ndarray, aversion: Aversion | None) -> np.ndarray:
        """By storm, what its loss counts for in the objective."""
        weights = self.damage.per_year * self._is_damaging
        if aversion:
            counts = weights > 0
            weights[counts] = aversion.weights(losses[counts], weights[counts])
        return weights

    def objective(self, plan: Plan, clock: Clock, aversion: Aversion | None = None) -> float:
        losses = self.losses(plan, clock)
        return float(self.problem.annuity[list(plan)].sum() + self.weights(losses, aversion) @ losses)
