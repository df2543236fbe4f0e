"""The Wasserstein radius within which the true distribution of wind lies; see docs/confidence.md."""

import math
from dataclasses import dataclass

import numpy as np

from gridward.uncertainty.ambiguity import WassersteinBall
from gridward.uncertainty.persistence import correlation_time, independent_draws
from gridward.uncertainty.resampling import (
    MOST_BOOTSTRAP_CONFIDENCE,
    RadiusRule,
    bootstrap_quantile,
    papers_radius,
    validated_radius,
    weissman_radius,
)
from gridward.uncertainty.seasons import Calendar
from gridward.uncertainty.wind_bins import WindBins

_MOST_EDGES = 9
_CALMEST, _WINDIEST = 0, -1


@dataclass(frozen=True, eq=False)
class WindSample:
    """Rows of real wind: a record's in time order, with their calendar, or else independent draws."""

    wind_mw: np.ndarray
    calendar: Calendar | None = None

    def effective_samples(self, bins: WindBins, confidence: float, rule: RadiusRule) -> float:
        """The effective sample size under this rule: the least over total output and the indicators of bin edges."""
        if self.calendar is None or rule == "paper":
            return float(len(self.wind_mw))
        bin_of, total_mw = bins.of(self.wind_mw), self.wind_mw.sum(axis=1)
        edges = np.unique(np.linspace(0, len(bins) - 2, min(len(bins) - 1, _MOST_EDGES)).round())
        views = [total_mw, *((bin_of <= edge).astype(float) for edge in edges)]
        changes = int(np.count_nonzero(np.diff(total_mw)))
        if self.calendar.shows_seasons and changes:  # "valid" is defined with no margin
            margin = None if rule == "valid" else confidence
            return min(self.calendar.independent_draws(view, margin) for view in views)
        if rule == "valid":
            return len(total_mw) / max(map(correlation_time, views))
        return independent_draws(views, changes, confidence)

    def radius_mw(
        self, ball: WassersteinBall, bins: WindBins, samples: float, confidence: float, rule: RadiusRule
    ) -> float:
        """The radius of a ball on these bins, which may hold synthetic rows. `samples` is the effective size."""
        bin_of = bins.of(self.wind_mw)
        weights = self.calendar.season_weights() if self.calendar else np.ones(len(bin_of))
        observed = np.bincount(bin_of, weights, len(bins)) / weights.sum()
        if rule == "validation":
            radius_mw = validated_radius(bin_of, len(bins), ball.transport_mw, confidence)
            return min(radius_mw + _off_centre_mw(ball, observed), ball.diameter_mw)
        # Over many weeks Student's margin already allows for windy spells unseen, and those could only help.
        is_long = self.calendar is not None and self.calendar.is_long and samples > 1
        unseen = (_CALMEST,) if is_long else (_CALMEST, _WINDIEST)
        return confident_radius(ball, samples, confidence, rule, observed, unseen)


def confident_radius(
    ball: WassersteinBall,
    samples: float,
    confidence: float,
    rule: RadiusRule,
    observed: np.ndarray | None = None,
    unseen: tuple[int, ...] = (_CALMEST, _WINDIEST),
) -> float:
    """The radius from independent samples. The bootstrap adds a pseudo-count to the worst of the `unseen` bins."""
    bins = len(ball.reference)
    observed = ball.reference if observed is None else observed
    if rule == "validation":
        raise ValueError("validation needs the rows: call WindSample.radius_mw")
    if bins == 1:
        return 0.0
    if rule == "paper":
        return ball.diameter_mw / 2 * papers_radius(bins, samples, confidence)
    if rule == "bootstrap" and confidence <= MOST_BOOTSTRAP_CONFIDENCE:
        return _bootstrap_radius(ball, observed * samples, confidence, unseen)
    weissman = ball.diameter_mw / 2 * weissman_radius(bins, samples, confidence)
    path_mw = float(np.diagonal(ball.distance_mw, 1).sum())
    massart = path_mw * math.sqrt(math.log(2 / (1 - confidence)) / (2 * samples))
    # "valid" is the formula alone. As the bootstrap's stand-in, it must also reach the real histogram.
    return min(weissman, massart) + (0.0 if rule == "valid" else _off_centre_mw(ball, observed))


def _bootstrap_radius(
    ball: WassersteinBall, counts: np.ndarray, confidence: float, unseen: tuple[int, ...]
) -> float:
    def distance(weights: np.ndarray) -> np.ndarray:
        shares = weights / weights.sum(axis=1, keepdims=True)
        distances = []
        for end in unseen:
            differences = shares[:, :-1] - ball.reference
            differences[:, end] += shares[:, -1]
            distances.append(ball.transport_mw(differences))
        return np.max(distances, axis=0)

    return bootstrap_quantile(np.append(counts, 1.0), distance, confidence)


def _off_centre_mw(ball: WassersteinBall, observed: np.ndarray) -> float:
    return float(ball.transport_mw((observed - ball.reference)[None, :])[0])
