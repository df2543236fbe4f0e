"""The hitting set problem by a search over the level of harm left, with a plain set cover at each level tried."""

import math

import numpy as np

from gridward.errors import SolverError
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_cover import Covers
from gridward.solve.hitting_set_problem import HittingSet, Members
from gridward.solve.hitting_set_tabu import tabu_search

_FIRST_HALVINGS = 5  # easy covers, which give an early lower bound


class LevelSearch:
    """The least cost of a cover falls as the level rises, so each cover bounds every level below its own.

    Those bounds hold for any larger pool too, so they are kept from one run to the next.
    """

    def __init__(self, clock: Clock) -> None:
        self.bound = 0.0  # on cost plus harm
        self._clock, self._covers = clock, Covers(clock)
        self._least_costs: dict[float, float] = {}  # of any plan that leaves less than this harm

    def run(self, problem: HittingSet, start: Members) -> Members:
        """The best plan. Costs alone settle most levels, and are easier for a MILP than the weights."""
        pool = problem.pool
        levels = np.unique(pool.harms)
        levels = levels[levels >= pool.harm(problem.weights)]
        above = np.append(levels[1:], math.inf)  # a plan at a level hits every set of this harm or more
        least = np.zeros(len(levels))
        for harm, cost in self._least_costs.items():
            least[levels < harm] = least[levels < harm].clip(cost)
        best = self._by_cost(problem, start, levels, above, least)
        costs = least.copy()
        while len(unsettled := np.flatnonzero(levels + least < problem.value(best))):
            level = unsettled[-1]
            limit = problem.value(best) - levels[unsettled[0]]
            plan = self._covers.lightest(problem, above[level], limit, costs[level])
            if plan is None:
                break
            best = min(best, plan, key=problem.value)
            least[: level + 1] = least[: level + 1].clip(problem.weight(plan))
            least[level] = math.inf
        return best

    def _by_cost(
        self, problem: HittingSet, best: Members, levels: np.ndarray, above: np.ndarray, least: np.ndarray
    ) -> Members:
        """A plan of least cost plus harm. Raises `least`, each level's bound on cost, until that shows it."""
        pool, choices = problem.pool, problem.choices
        halvings = 0 if self._least_costs else _FIRST_HALVINGS
        is_tried = np.zeros(len(levels), dtype=bool)
        while True:
            value = choices.cost(best) + pool.harm(best)
            if (least[levels >= pool.harm(best)] > choices.cost(best) + 1e-6 * value).any():
                raise SolverError("HiGHS called a plan optimal that is worse than one already known")
            self.bound = max(self.bound, min(float((levels + least).min()), value))
            unsettled = np.flatnonzero((levels + least < value * (1 - 1e-12)) & ~is_tried)
            if not len(unsettled):
                return best
            # The best plan so far is usually optimal, and then the highest level settles the most.
            level = unsettled[len(unsettled) // 2 if halvings > 0 else -1]
            limit = (value - levels[unsettled[0]]) * (1 + 1e-5)  # beyond the reach of the tie weights
            plan, cost = self._covers.cheapest(problem, above[level], limit)
            self._least_costs[above[level]] = max(cost, least[level])
            least[: level + 1] = least[: level + 1].clip(cost)
            is_tried[level], halvings = True, halvings - 1
            if plan is not None and choices.cost(plan) + pool.harm(plan) < value:
                best, halvings = tabu_search(problem, plan, self._clock), 0 if halvings == -1 else 1
