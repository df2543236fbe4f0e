"""A record's calendar, and the sampling error of its mean once season and time of day are taken out.

Sums over whole days remove the daily cycle, and a regression on yearly harmonics removes the seasons. The slowest
cosines of what is left estimate the weather's long-run variance, with Student's t on as many degrees of freedom as
there are cosines (the orthonormal series estimator; Phillips, 2005).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridward.uncertainty.persistence import student_margin

DAY_H, WEEK_H, YEAR_H = 24.0, 168.0, 8766.0
FEWEST_WEEKS = 8  # with fewer, a season cannot be told from a spell of weather

_HARMONICS = 2  # yearly and half-yearly
_COSINES_IN_A_YEAR, _MOST_COSINES = 13, 24


def hours_of(rows: int, times: np.ndarray | None, step_minutes: float | None) -> np.ndarray:
    """Each row's start, in hours from the first. Rows with neither times nor a step are taken as hours."""
    if times is None:
        return np.arange(rows) * (step_minutes or 60.0) / 60
    return (times - times.min()) / np.timedelta64(1, "h")


def week_of(hours: np.ndarray) -> np.ndarray:
    return (hours // WEEK_H).astype(int)


@dataclass(frozen=True, eq=False)
class Calendar:
    """When some of a record's rows fell, in hours from the start of a record that spans `span_h`."""

    hours: np.ndarray
    span_h: float
    is_seasonal: bool = True

    @property
    def shows_seasons(self) -> bool:
        return self.is_seasonal and len(np.unique(week_of(self.hours))) >= FEWEST_WEEKS

    @property
    def is_long(self) -> bool:
        return self.shows_seasons and self.span_h >= YEAR_H / 2

    def independent_draws(self, series: np.ndarray, confidence: float | None) -> float:
        """The effective sample size of the series' mean. A confidence adds the margin of Student's t."""
        _, day, counts = self._days
        residuals = np.bincount(day, series - series.mean()) / np.sqrt(counts)
        long_run_variance = float(np.mean((residuals @ self._cosines) ** 2))
        correlation_time = max(long_run_variance / (series.var() or 1.0), 1.0)
        if confidence is not None:
            correlation_time *= student_margin(self._cosines.shape[1], confidence)
        return max(len(series) / correlation_time, 1.0)

    def season_weights(self) -> np.ndarray:
        """Weights by row that count each season once, where the record ends part of the way through a year."""
        years, rest_h = divmod(self.span_h if self.is_seasonal else 0.0, YEAR_H)
        return 1 / np.maximum(years + (self.hours % YEAR_H < rest_h), 1)

    @cached_property
    def _days(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The days that have rows, each row's place among them, and their numbers of rows."""
        return np.unique(self.hours // DAY_H, return_inverse=True, return_counts=True)

    @cached_property
    def _cosines(self) -> np.ndarray:
        """Orthonormal columns by day, slowest first, and orthogonal to the seasons."""
        from scipy.linalg import orth

        _, day, counts = self._days
        weight = np.sqrt(counts)[:, None]
        angle = np.outer(np.bincount(day, self.hours) / counts, np.arange(1, _HARMONICS + 1))
        angle *= 2 * math.pi / YEAR_H
        # Within one season the harmonics are nearly collinear, and the weakest would only hide slow weather.
        seasons = orth(weight * np.column_stack([np.ones(len(counts)), np.cos(angle), np.sin(angle)]), 0.02)
        # A load block has most of its rows in a few weeks, and only those count in full (Kish's effective size).
        by_week = np.bincount(week_of(self.hours))
        full_weeks = by_week.sum() ** 2 / (by_week @ by_week)
        wanted = min(_COSINES_IN_A_YEAR * math.sqrt(self.span_h / YEAR_H), _MOST_COSINES)
        count = max(round(min(wanted, full_weeks, len(counts) - seasons.shape[1])), 1)
        elapsed = (np.cumsum(counts) - counts / 2) / counts.sum()
        cosines = weight * np.cos(math.pi * np.outer(elapsed, np.arange(1, count + seasons.shape[1])))
        cosines -= seasons @ (seasons.T @ cosines)
        return np.linalg.svd(cosines, full_matrices=False)[0][:, :count]
