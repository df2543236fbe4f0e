"""The mean, the 95th percentile and the maximum of a sample in time order, with confidence intervals."""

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
    """Summarises `fixed` plus amounts that are never negative. Intervals use the effective sample size."""
    from scipy.special import betaincinv, stdtrit

    # Rounding noise in a constant series would pass for variation.
    varies = np.ptp(amounts) > 1e-9 * amounts.max()
    values = fixed + (amounts if varies else np.full(len(amounts), amounts.max()))
    tail = (1 - CONFIDENCE) / 2
    effective = len(values) / correlation_time(values)
    mean, p95 = float(values.mean()), float(np.quantile(values, 0.95))
    margin = float(stdtrit(max(effective - 1, 1), 1 - tail) * values.std() / math.sqrt(max(effective - 1, 1)))
    # Clopper-Pearson: the true probability below a sample's percentile has a beta distribution.
    exceedances = (values > p95).astype(float), (values >= p95).astype(float)
    in_tail = len(values) / max(map(correlation_time, exceedances))
    below, above = 0.95 * in_tail, 0.05 * in_tail
    low = np.quantile(values, betaincinv(below, above + 1, tail), method="lower")
    high = np.quantile(values, betaincinv(below + 1, above, 1 - tail), method="higher")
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
