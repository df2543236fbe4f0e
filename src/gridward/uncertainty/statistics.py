"""The mean, the 95th percentile and the worst of a sample in time order, with how sure each is."""

import math
from dataclasses import dataclass

import numpy as np

from gridward.uncertainty.persistence import correlation_time

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Summary:
    """Intervals hold with `CONFIDENCE`. No interval bounds a worst case, so it gets a chance of being exceeded."""

    mean: float
    mean_interval: tuple[float, float]
    p95: float
    p95_interval: tuple[float, float]
    worst: float
    chance_of_worse_below: float
    samples: int
    effective_samples: float


def summarise(amounts: np.ndarray, fixed: float = 0.0) -> Summary:
    """Of a fixed part plus amounts that are never negative."""
    from scipy.special import betaincinv, stdtrit

    # Rounding noise in a constant series would pass for variation.
    values = fixed + (
        amounts if np.ptp(amounts) > 1e-9 * amounts.max() else np.full(len(amounts), amounts.max())
    )
    tail = (1 - CONFIDENCE) / 2
    effective = len(values) / correlation_time(values)
    mean, p95 = float(values.mean()), float(np.quantile(values, 0.95))
    margin = float(stdtrit(max(effective - 1, 1), 1 - tail) * values.std() / math.sqrt(max(effective - 1, 1)))
    # The share of the truth below a sample's percentile has a beta distribution, whatever the truth is.
    in_tail = len(values) / max(
        correlation_time((values > p95).astype(float)), correlation_time((values >= p95).astype(float))
    )
    shares = (
        betaincinv(0.95 * in_tail, 0.05 * in_tail + 1, tail),
        betaincinv(0.95 * in_tail + 1, 0.05 * in_tail, 1 - tail),
    )
    low, high = (
        np.quantile(values, shares[0], method="lower"),
        np.quantile(values, shares[1], method="higher"),
    )
    return Summary(
        mean,
        (max(mean - margin, fixed), mean + margin),
        p95,
        (float(low), float(high)),
        float(values.max()),
        1 - (1 - CONFIDENCE) ** (1 / effective),
        len(values),
        effective,
    )
