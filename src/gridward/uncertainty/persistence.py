"""The integrated autocorrelation time and the effective sample size of a series."""

import math
from collections.abc import Iterable

import numpy as np

_UNSEEN_MEMORY = 6  # correlation times; tests/check_confidence.py tries the choice


def correlation_time(series: np.ndarray) -> float:
    """The integrated autocorrelation time: how many rows count as one independent draw, at least 1."""
    return _summed_autocorrelation(series)[0]


def independent_draws(views: Iterable[np.ndarray], changes: int, confidence: float) -> float:
    """A record's effective sample size at this confidence, by the most persistent of several series taken from it.

    It has a margin, since a record that is short or seldom `changes` understates its own autocorrelation.
    """
    return max(min(len(series) / _cautious_time(series, changes, confidence) for series in views), 1.0)


def student_margin(freedom: float, confidence: float) -> float:
    """The factor on a variance that widens a normal interval to Student's t, at a confidence of 0.9 or more."""
    from scipy.special import ndtri, stdtrit

    level = (1 + max(confidence, 0.9)) / 2
    return float(stdtrit(freedom, level) / ndtri(level)) ** 2


def _cautious_time(series: np.ndarray, changes: int, confidence: float) -> float:
    """The correlation time, widened as Student's t widens a normal interval.

    It has a degree of freedom for each stretch as long as the lags summed and several correlation times more, since
    memory outlasts the lags at which it shows, and at most one for each change there and back.
    """
    rows, (time, lags) = len(series), _summed_autocorrelation(series)
    window = 2 * lags + 1
    freedom = min(rows / (window + _UNSEEN_MEMORY * (time - 1)) - 1, changes / 2)
    if freedom < 1:
        return math.inf
    # Taking out the mean removes the variance of one window of lags.
    return time * student_margin(freedom, confidence) * rows / (rows - window)


def _summed_autocorrelation(series: np.ndarray) -> tuple[float, int]:
    """The autocorrelation time by the initial positive sequence estimator (Geyer, 1992), and the lags summed."""
    centred = series - series.mean()
    if len(series) < 4 or np.ptp(series) == 0:
        return 1.0, 0
    size = 1 << (2 * len(series) - 1).bit_length()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2, size)[: len(series) // 2 * 2]
    pairs = (covariance / covariance[0]).reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.append(pairs, 0.0) <= 0))
    return float(np.clip(2 * pairs[:end].sum() - 1, 1.0, len(series))), max(2 * end - 1, 0)
