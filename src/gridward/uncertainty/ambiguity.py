"""A histogram of wind, and the Wasserstein ball of distributions around it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridward.uncertainty.persistence import correlation_time, independent_draws
from gridward.uncertainty.resampling import (
    MOST_BOOTSTRAP_CONFIDENCE,
    RadiusRule,
    bootstrap_quantile,
    papers_radius,
    validated_radius,
    weissman_radius,
)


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

    def transport_mw(self, differences: np.ndarray) -> np.ndarray:
        """For rows of differences between distributions, the distance or more: the cheapest of three routes.

        Mass goes through each scenario in turn, which is exact if every farm rises from one to the next; or by
        way of the line of average shares; or across the whole diameter.
        """
        crossing, moved = np.abs(np.cumsum(differences, axis=1)[:, :-1]), np.abs(differences)
        totals = self.scenarios_mw.sum(axis=1)
        shares = self.reference @ self.scenarios_mw / (self.reference @ totals or 1.0)
        off_line = np.abs(self.scenarios_mw - np.outer(totals, shares)).sum(axis=1)
        in_turn = crossing @ np.diagonal(self.distance_mw, 1)
        by_line = crossing @ np.abs(np.diff(totals)) + moved @ off_line
        return np.minimum(np.minimum(in_turn, by_line), moved @ np.full(len(totals), self.diameter_mw / 2))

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


def effective_samples(
    wind_mw: np.ndarray,
    capacity_mw: np.ndarray,
    bins: int,
    confidence: float = 0.99,
    rule: RadiusRule = "bootstrap",
) -> float:
    """How many independent draws the rule takes a record in time order for, by its most persistent bin edge."""
    if rule == "paper":
        return float(len(wind_mw))
    bin_of, total_mw = _bin_of(wind_mw, capacity_mw, bins), wind_mw.sum(axis=1)
    edges = np.unique(np.linspace(0, bins - 2, min(bins - 1, 9)).round())
    views = [total_mw, *((bin_of <= edge).astype(float) for edge in edges)]
    if rule == "valid":  # defined with no margin on the correlation time
        return len(wind_mw) / max(map(correlation_time, views))
    return independent_draws(views, int(np.count_nonzero(np.diff(total_mw))), confidence)


def history_radius(
    ball: Ambiguity,
    wind_mw: np.ndarray,
    capacity_mw: np.ndarray,
    samples: float,
    confidence: float,
    rule: RadiusRule,
) -> float:
    """The radius by any rule, from real rows that are worth `samples`. The ball may be of synthetic ones."""
    bins = len(ball.reference)
    bin_of = _bin_of(wind_mw, capacity_mw, bins)
    observed = np.bincount(bin_of, minlength=bins) / len(bin_of)
    if rule != "validation":
        return confident_radius(ball, samples, confidence, rule, observed)
    radius_mw = validated_radius(bin_of, bins, ball.transport_mw, confidence)
    return min(radius_mw + _off_centre_mw(ball, observed), ball.diameter_mw)


def confident_radius(
    ball: Ambiguity, samples: float, confidence: float, rule: RadiusRule, observed: np.ndarray | None = None
) -> float:
    """The radius within which the true distribution lies with this confidence; see docs/confidence.md."""
    bins = len(ball.reference)
    observed = ball.reference if observed is None else observed
    if rule == "validation":
        raise ValueError("validation needs the rows: call history_radius")
    if bins == 1:
        return 0.0
    if rule == "paper":
        return ball.diameter_mw / 2 * papers_radius(bins, samples, confidence)
    if rule == "bootstrap" and confidence <= MOST_BOOTSTRAP_CONFIDENCE:
        return _bootstrap_radius(ball, observed * samples, confidence)
    weissman = ball.diameter_mw / 2 * weissman_radius(bins, samples, confidence)
    path_mw = float(np.diagonal(ball.distance_mw, 1).sum())
    massart = path_mw * math.sqrt(math.log(2 / (1 - confidence)) / (2 * samples))
    # "valid" is the formula alone. As the bootstrap's stand-in, it must also reach the real histogram.
    return min(weissman, massart) + (0.0 if rule == "valid" else _off_centre_mw(ball, observed))


def _bootstrap_radius(ball: Ambiguity, counts: np.ndarray, confidence: float) -> float:
    """One more sample goes to the calmest or the windiest bin, whichever is worse: the truth may have either."""

    def distance(weights: np.ndarray) -> np.ndarray:
        shares = weights / weights.sum(axis=1, keepdims=True)
        ends = []
        for end in (0, -1):
            differences = shares[:, :-1] - ball.reference
            differences[:, end] += shares[:, -1]
            ends.append(ball.transport_mw(differences))
        return np.maximum(*ends)

    return bootstrap_quantile(np.append(counts, 1.0), distance, confidence)


def _off_centre_mw(ball: Ambiguity, observed: np.ndarray) -> float:
    return float(ball.transport_mw((observed - ball.reference)[None, :])[0])


def _bin_of(wind_mw: np.ndarray, capacity_mw: np.ndarray, bins: int) -> np.ndarray:
    return np.clip((wind_mw.sum(axis=1) * bins / capacity_mw.sum()).astype(int), 0, bins - 1)
