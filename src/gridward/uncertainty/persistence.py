"""How long a series remembers: one windy hour tells much about the next."""

import math
from collections.abc import Iterable

import numpy as np

_UNSEEN_MEMORY = 6  # correlation times; benchmarks/check_confidence.py tries the choice


def correlation_time(series: np.ndarray) -> float:
    """The rows that together count as one independent draw: at least 1."""
    return _summed_autocorrelation(series)[0]


def independent_draws(views: Iterable[np.ndarray], changes: int, confidence: float) -> float:
    """What a record is worth at this confidence, by the most persistent of several series taken from it.

    A short record understates its own memory, and one that seldom `changes` says little of it.
    """
    level = (1 + max(confidence, 0.9)) / 2
    return max(min(len(series) / _cautious_time(series, changes, level) for series in views), 1.0)


def _cautious_time(series: np.ndarray, changes: int, level: float) -> float:
    """The correlation time, widened as Student's t widens a normal interval.

    It has a degree of freedom for each stretch as long as the lags summed and several correlation times more, since
    memory outlasts the lags at which it shows, and at most one for each change there and back.
    """
    from scipy.special import ndtri, stdtrit

    rows, (time, lags) = len(series), _summed_autocorrelation(series)
    window = 2 * lags + 1
    freedom = min(rows / (window + _UNSEEN_MEMORY * (time - 1)) - 1, changes / 2)
    if freedom < 1:
        return math.inf
    # Taking out the mean removes the variance of one window of lags.
    return float(time * (stdtrit(freedom, level) / ndtri(level)) ** 2 * rows / (rows - window))


def _summed_autocorrelation(series: np.ndarray) -> tuple[float, int]:
    """Over the lags for which neighbouring pairs stay positive (Geyer, 1992), and how many those are."""
    centred = series - series.mean()
    if len(series) < 4 or np.ptp(series) == 0:
        return 1.0, 0
    size = 1 << (2 * len(series) - 1).bit_length()
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centred, size)) ** 2, size)[: len(series) // 2 * 2]
    pairs = (covariance / covariance[0]).reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.append(pairs, 0.0) <= 0))
    return float(np.clip(2 * pairs[:end].sum() - 1, 1.0, len(series))), max(2 * end - 1, 0)
