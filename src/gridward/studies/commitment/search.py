"""Bad days by alternating LPs. What they find is a lower bound on the worst day, never an upper one."""

from collections.abc import Iterable, Iterator

import numpy as np

from gridward.studies.commitment.model.dispatch import Outcome, RecourseLp
from gridward.studies.commitment.uncertainty_set import BudgetSet

_PROGRESS = 1e-7


def worse_scenario(
    uncertainty: BudgetSet, errors_mw: np.ndarray, prices: np.ndarray, cost: float
) -> np.ndarray | None:
    """(15) The day that a dispatch's prices point to, if they promise more. Cost is convex, so it keeps the promise."""
    day = uncertainty.worst_vertex(
        prices + 1e-6
    )  # where an error is free, more demand is the likelier to start costing
    return day if (prices * (day - errors_mw)).sum() > _PROGRESS * abs(cost) else None


class AlternatingSearch:
    """Keeps the worst day seen under one dispatch."""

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
        """Days that prices cannot point to from the highest one: the lowest, and those that swing every hour."""
        high, low = self.worst.errors_mw, self.uncertainty.worst_vertex(-1.0)
        is_odd = (np.arange(len(high)) % 2 == 1)[:, None]
        yield from (np.where(is_odd, high, low), np.where(is_odd, low, high), low)

    def dips(self) -> Iterator[np.ndarray]:
        """The worst day so far with one hour turned round, which tries the ramps on both sides of it."""
        high, low = self.uncertainty.worst_vertex(1.0), self.uncertainty.worst_vertex(-1.0)
        for hour in range(len(high)):
            day = self.worst.errors_mw.copy()
            day[hour] = (low if day[hour].sum() > 0 else high)[hour]
            yield day

    def _climb(self, outcome: Outcome) -> None:
        while True:
            self._seen.add(outcome.errors_mw.tobytes())
            if outcome.cost > self.worst.cost:
                self.worst = outcome
            day = worse_scenario(self.uncertainty, outcome.errors_mw, outcome.prices, outcome.cost)
            if day is None or day.tobytes() in self._seen:
                return
            outcome = self.dispatch.solve(day)
