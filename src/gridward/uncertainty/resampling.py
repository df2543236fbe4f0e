"""Confidence radii for a histogram, by resampling or by formula, for the Wasserstein ball and the L1 ball."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

RadiusRule = Literal["bootstrap", "valid", "paper", "validation"]

SPANS = 12
MOST_BOOTSTRAP_CONFIDENCE = 0.9995  # past it too few draws would fall in the tail
_ENTRIES_AT_ONCE = 500_000


def bootstrap_quantile(
    shapes: np.ndarray, distance: Callable[[np.ndarray], np.ndarray], confidence: float
) -> float:
    """This quantile of `distance` over rows of gamma weights (the Bayesian bootstrap of Rubin, 1981).

    The seed is fixed so that a history always gives one radius, and the quantile is raised to cover the Monte Carlo
    error. A short history uses under half of 1 − confidence, since its errors are skewed and may all lie on one side.
    """
    risk = 1 - confidence
    draws, step = max(round(100 / risk), 4000), max(_ENTRIES_AT_ONCE // len(shapes), 1)
    random = np.random.default_rng(0)
    sizes = (min(step, draws - first) for first in range(0, draws, step))
    distances = np.concatenate(
        [distance(random.standard_gamma(shapes, (size, len(shapes)))) for size in sizes]
    )
    spent = 0.85 - 0.4 * min(10 / math.sqrt(shapes.sum()), 1.0)
    return float(np.quantile(distances, 1 - spent * risk, method="higher"))


def validated_radius(
    cell_of: np.ndarray, cells: int, distance: Callable[[np.ndarray], np.ndarray], confidence: float
) -> float:
    """The least radius that reaches the held-out histogram in this share of all ways to hold out spans of time.

    `distance` takes rows of differences between histograms. Each is scaled by the share of rows planned on, since
    both parts are noisier than the whole (the subsample values of Hartigan, 1969).
    """
    spans = np.array_split(cell_of, min(SPANS, len(cell_of)))
    counts = np.array([np.bincount(span, minlength=cells) for span in spans], dtype=float)
    splits = np.arange(1, 2 ** len(spans) - 1)[:, None] >> np.arange(len(spans)) & 1
    if not len(splits):
        return math.inf
    distances = []
    for some in np.array_split(splits, min(len(splits) * cells // _ENTRIES_AT_ONCE + 1, len(splits))):
        held_out = some @ counts
        planned_on = counts.sum(axis=0) - held_out
        share = planned_on.sum(axis=1) / len(cell_of)
        distances.append(share * distance(_shares(held_out) - _shares(planned_on)))
    return float(np.quantile(np.concatenate(distances), confidence, method="higher"))


def weissman_radius(cells: int, samples: float, confidence: float) -> float:
    """In the L1 norm, for any distribution and independent samples (Weissman et al., 2003)."""
    if cells < 2:
        return 0.0
    log_subsets = math.log(2**cells - 2) if cells < 64 else min(cells, 10**30) * math.log(2)
    return math.sqrt(2 * (log_subsets - math.log(1 - confidence)) / samples)


def papers_radius(cells: int, samples: float, confidence: float) -> float:
    """In the L1 norm, as in Bagheri, Zhao, Qiu and Wang (2019). It is too small on a long history."""
    return cells / (2 * samples) * math.log(2 * cells / (1 - confidence))


def _shares(counts: np.ndarray) -> np.ndarray:
    return counts / counts.sum(axis=1, keepdims=True)
