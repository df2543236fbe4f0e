"""A histogram of wind, and the Wasserstein ball of distributions around it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from gridward.uncertainty.persistence import correlation_time

RadiusRule = Literal["valid", "paper"]


@dataclass(frozen=True, eq=False)
class Ambiguity:
    """Every distribution over the scenarios that moving `radius_mw` of expected distance can reach."""

    scenarios_mw: np.ndarray  # one row per scenario, one column per farm
    reference: np.ndarray
    radius_mw: float = 0.0

    @classmethod
    def no_wind(cls) -> "Ambiguity":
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

    def with_radius(self, radius_mw: float) -> "Ambiguity":
        """Past the diameter a ball holds every distribution, so a larger radius says no more."""
        return replace(self, radius_mw=min(radius_mw, self.diameter_mw))

    def worst_expectation(self, costs: np.ndarray) -> float:
        return float(self.worst_distribution(costs) @ costs)

    def worst_distribution(self, costs: np.ndarray) -> np.ndarray:
        """The distribution in the ball with the greatest expected cost.

        A transport LP with one budget row. At a toll per MW moved, each scenario's mass goes wherever it
        gains most; the optimum mixes the two such moves whose distances bracket the radius.
        """
        if not self.radius_mw or costs.max() <= costs.min():
            return self.reference
        far, far_mw = self._move(costs, 0.0)
        if far_mw <= self.radius_mw:
            return far
        near, near_mw = self.reference, 0.0
        while True:
            toll = (far - near) @ costs / (far_mw - near_mw)
            moved, moved_mw = self._move(costs, toll)
            if (moved - near) @ costs - toll * (moved_mw - near_mw) <= 1e-13 * np.abs(costs).max():
                return near + (far - near) * (self.radius_mw - near_mw) / (far_mw - near_mw)
            if moved_mw > self.radius_mw:
                far, far_mw = moved, moved_mw
            else:
                near, near_mw = moved, moved_mw

    def _move(self, costs: np.ndarray, toll: float) -> tuple[np.ndarray, float]:
        targets = (costs - toll * self.distance_mw).argmax(axis=1)
        moved = np.bincount(targets, self.reference, len(costs))
        return moved, float(self.reference @ self.distance_mw[np.arange(len(costs)), targets])


def histogram(wind_mw: np.ndarray, capacity_mw: np.ndarray, bins: int) -> Ambiguity:
    """Equal bins of total output, from calm to full. A scenario is its bin's mean, or its centre if empty.

    Empty bins stay, because the truth may have wind that the history never saw.
    """
    bin_of = _bin_of(wind_mw, capacity_mw, bins)
    counts = np.bincount(bin_of, minlength=bins)
    sums = np.column_stack([np.bincount(bin_of, farm, bins) for farm in wind_mw.T])
    centres = np.outer((np.arange(bins) + 0.5) / bins, capacity_mw)
    scenarios = np.where(counts[:, None] > 0, sums / np.maximum(counts, 1)[:, None], centres)
    return Ambiguity(scenarios, counts / counts.sum())


def effective_samples(wind_mw: np.ndarray, capacity_mw: np.ndarray, bins: int) -> float:
    """How many independent draws a record in time order is worth, judged by its most persistent bin edge."""
    bin_of = _bin_of(wind_mw, capacity_mw, bins)
    edges = np.unique(np.linspace(0, bins - 2, min(bins - 1, 9)).round())
    series = [wind_mw.sum(axis=1), *((bin_of <= edge).astype(float) for edge in edges)]
    return len(wind_mw) / max(map(correlation_time, series))


def confident_radius(ball: Ambiguity, samples: float, confidence: float, rule: RadiusRule) -> float:
    """The radius within which the true distribution lies with this confidence; see docs/model.md."""
    bins, risk = len(ball.reference), 1 - confidence
    if bins == 1:
        return 0.0
    if rule == "paper":
        return bins * ball.diameter_mw / (4 * samples) * math.log(2 * bins / risk)
    weissman = ball.diameter_mw / 2 * math.sqrt(2 * (math.log(2**bins - 2) - math.log(risk)) / samples)
    path_mw = float(np.diagonal(ball.distance_mw, 1).sum())
    massart = path_mw * math.sqrt(math.log(2 / risk) / (2 * samples))
    return min(weissman, massart)


def _bin_of(wind_mw: np.ndarray, capacity_mw: np.ndarray, bins: int) -> np.ndarray:
    return np.clip((wind_mw.sum(axis=1) * bins / capacity_mw.sum()).astype(int), 0, bins - 1)
