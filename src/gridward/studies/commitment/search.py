"""A heuristic for the bilinear subproblem: solve the recourse, move to the worst vertex at its duals, and repeat.

What it finds is a lower bound on the worst case, never an upper one.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from gridward.studies.commitment.model.dispatch import Outcome, RecourseLp
from gridward.studies.commitment.uncertainty_set import BudgetSet

_PROGRESS = 1e-7


def worse_scenario(
    uncertainty: BudgetSet, errors_mw: np.ndarray, prices: np.ndarray, cost: float
) -> np.ndarray | None:
    """(15) The worst vertex at these duals, if it gains. The recourse cost is convex, so the gain is certain."""
    # Where an error is free, more demand is the likelier to start costing.
    scenario = uncertainty.worst_vertex(prices + 1e-6)
    return scenario if (prices * (scenario - errors_mw)).sum() > _PROGRESS * abs(cost) else None


class AlternatingSearch:
    """Climbs from several starts under one schedule. `worst` is the costliest scenario so far."""

    def __init__(self, dispatch: RecourseLp, uncertainty: BudgetSet) -> None:
        self.dispatch, self.uncertainty = dispatch, uncertainty
        self._seen: set[bytes] = set()
        self.worst = dispatch.solve(uncertainty.worst_vertex(1.0))
        self._climb(self.worst)

    def climb_from(self, starts: Iterable[np.ndarray]) -> None:
        for errors_mw in starts:
            if errors_mw.tobytes() not in self._seen:
                self._climb(self.dispatch.solve(errors_mw))

    def swings(self) -> Iterator[np.ndarray]:
        """Starts that no climb from high demand reaches: the lowest demand, and high and low in alternate hours."""
        high, low = self.worst.errors_mw, self.uncertainty.worst_vertex(-1.0)
        is_odd = (np.arange(len(high)) % 2 == 1)[:, None]
        yield from (np.where(is_odd, high, low), np.where(is_odd, low, high), low)

    def dips(self) -> Iterator[np.ndarray]:
        """Starts that test the ramps: the worst scenario so far, with one hour flipped between high and low."""
        high, low = self.uncertainty.worst_vertex(1.0), self.uncertainty.worst_vertex(-1.0)
        for hour in range(len(high)):
            scenario = self.worst.errors_mw.copy()
            scenario[hour] = (low if scenario[hour].sum() > 0 else high)[hour]
            yield scenario

    def _climb(self, outcome: Outcome) -> None:
        while True:
            self._seen.add(outcome.errors_mw.tobytes())
            if outcome.cost > self.worst.cost:
                self.worst = outcome
            scenario = worse_scenario(self.uncertainty, outcome.errors_mw, outcome.prices, outcome.cost)
            if scenario is None or scenario.tobytes() in self._seen:
                return
            outcome = self.dispatch.solve(scenario)
