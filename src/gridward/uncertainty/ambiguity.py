"""The ambiguity set of wind: a Wasserstein ball around its histogram (Bagheri, Zhao, Qiu and Wang, 2019)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class WassersteinBall:
    """The distributions over the scenarios within a 1-Wasserstein distance of `radius_mw` from `reference`."""

    scenarios_mw: np.ndarray  # one row per scenario, one column per farm
    reference: np.ndarray
    radius_mw: float = 0.0

    @classmethod
    def no_wind(cls) -> "WassersteinBall":
        return cls(np.zeros((1, 0)), np.ones(1))

    @cached_property
    def distance_mw(self) -> np.ndarray:
        return np.abs(self.scenarios_mw[:, None, :] - self.scenarios_mw[None, :, :]).sum(axis=2)

    @property
    def diameter_mw(self) -> float:
        return float(self.distance_mw.max())

    @cached_property
    def possible(self) -> np.ndarray:
        """Which scenarios can have any probability."""
        return (self.reference > 0) | (self.radius_mw > 0)

    def transport_mw(self, differences: np.ndarray) -> np.ndarray:
        """For rows of differences between distributions, an upper bound on their Wasserstein distance.

        It is the cheapest of three transport plans: through each scenario in turn, which is exact if every farm rises
        from one to the next; along the line on which the farms keep their mean shares; or across the whole diameter.
        """
        crossing, moved = np.abs(np.cumsum(differences, axis=1)[:, :-1]), np.abs(differences)
        totals = self.scenarios_mw.sum(axis=1)
        shares = self.reference @ self.scenarios_mw / (self.reference @ totals or 1.0)
        off_line = np.abs(self.scenarios_mw - np.outer(totals, shares)).sum(axis=1)
        in_turn = crossing @ np.diagonal(self.distance_mw, 1)
        by_line = crossing @ np.abs(np.diff(totals)) + moved @ off_line
        return np.minimum(np.minimum(in_turn, by_line), moved @ np.full(len(totals), self.diameter_mw / 2))

    @property
    def mean_mw(self) -> float:
        """The expected output of all farms together, under the reference distribution."""
        return float(self.reference @ self.scenarios_mw.sum(axis=1))

    @property
    def reaches_calm(self) -> bool:
        """Whether the ball holds the distribution with all its mass on the calmest scenario."""
        calmest = self.scenarios_mw.sum(axis=1).argmin()
        return bool(self.reference @ self.distance_mw[calmest] <= self.radius_mw)

    def with_calm(self) -> "WassersteinBall":
        """With no wind at all as the first scenario. A bin's mean is never the calmest wind there can be."""
        if not self.scenarios_mw.any(axis=1).all():
            return self
        calm = np.zeros(self.scenarios_mw.shape[1])
        return WassersteinBall(
            np.vstack([calm, self.scenarios_mw]), np.r_[0.0, self.reference], self.radius_mw
        )

    def with_radius(self, radius_mw: float) -> "WassersteinBall":
        """The radius is capped at the diameter, where the ball already holds every distribution."""
        return replace(self, radius_mw=min(radius_mw, self.diameter_mw))

    def worst_expectation(self, costs: np.ndarray) -> float:
        return float(self.worst_distribution(costs) @ costs)

    def worst_distribution(self, costs: np.ndarray) -> np.ndarray:
        """The distribution in the ball with the greatest expected cost.

        A transport LP with one budget row. Given that row's dual, each scenario's mass goes wherever it
        gains most; the optimum mixes the two such moves whose distances bracket the radius.
        """
        if not self.radius_mw or costs.max() <= costs.min():
            return self.reference
        far, far_mw = self._move(costs, 0.0)
        if far_mw <= self.radius_mw:
            return far
        near, near_mw = self.reference, 0.0
        while True:
            dual = (far - near) @ costs / (far_mw - near_mw)
            moved, moved_mw = self._move(costs, dual)
            if (moved - near) @ costs - dual * (moved_mw - near_mw) <= 1e-13 * np.abs(costs).max():
                return near + (far - near) * (self.radius_mw - near_mw) / (far_mw - near_mw)
            if moved_mw > self.radius_mw:
                far, far_mw = moved, moved_mw
            else:
                near, near_mw = moved, moved_mw

    def _move(self, costs: np.ndarray, dual: float) -> tuple[np.ndarray, float]:
        targets = (costs - dual * self.distance_mw).argmax(axis=1)
        moved = np.bincount(targets, self.reference, len(costs))
        return moved, float(self.reference @ self.distance_mw[np.arange(len(costs)), targets])
