"""The ambiguity set, an L1 ball and a box around the reference probabilities: its radius and worst distribution."""

import numpy as np

from gridward.uncertainty.persistence import independent_draws
from gridward.uncertainty.resampling import (
    MOST_BOOTSTRAP_CONFIDENCE,
    RadiusRule,
    bootstrap_quantile,
    papers_radius,
    validated_radius,
    weissman_radius,
)

WHOLE = 2.0  # the radius that reaches every distribution
_ONCE = 1.5  # independent sightings; fewer say nothing of a contingency's probability
_MOST_WEIGHTS = 1000
_MOST_VIEWS = 8


def worst_distribution(
    shed_mw: np.ndarray, reference: np.ndarray, radius: float, lowest: np.ndarray, highest: np.ndarray
) -> np.ndarray:
    """(2) Half the radius moves from the least shed to the most, as far as the box allows.

    This distribution stochastically dominates every other in the set, so it is the worst for the mean, for the CVaR
    at every level and for the chance of no shed at once. Of equal sheds the likeliest gains first.
    """
    order = np.lexsort((reference, shed_mw))
    spare, room = (reference - lowest)[order], (highest - reference)[order]
    below, above = np.cumsum(spare), np.cumsum(room[::-1])[::-1]
    rises = np.diff(shed_mw[order]) > 0
    moved = min(radius / 2, np.minimum(below[:-1], above[1:])[rises].max(initial=0.0))
    taken = np.clip(moved - np.r_[0.0, below[:-1]], 0.0, spare)
    given = np.clip(moved - np.r_[above[1:], 0.0], 0.0, room)
    worst = reference.copy()
    worst[order] += given - taken
    return worst


def tail_shares(shed_mw: np.ndarray, probability: np.ndarray, level: float) -> np.ndarray:
    """(4) Each contingency's share of the worst 1 − level of probability; times shed, they add up to the CVaR."""
    _, group = np.unique(-shed_mw, return_inverse=True)
    mass = np.bincount(group, probability)
    inside = np.clip(1 - level - np.r_[0.0, np.cumsum(mass)[:-1]], 0.0, mass)
    return probability * (inside / np.where(mass > 0, mass, 1.0))[group] / (1 - level)


def effective_periods(cell_of: np.ndarray, confidence: float) -> float:
    """The effective sample size of periods in time order, from the autocorrelation of the commonest contingencies."""
    counts = np.bincount(cell_of)
    common = np.argsort(-counts, kind="stable")[: min(_MOST_VIEWS, np.count_nonzero(counts))]
    views = (np.isin(cell_of, cells).astype(float) for cells in (*common, common))
    return independent_draws(views, int(np.count_nonzero(np.diff(cell_of))), confidence)


def l1_radius(cell_of: np.ndarray, cells: int, samples: float, confidence: float, rule: RadiusRule) -> float:
    """The radius by `rule`, for an effective sample size of `samples`; see docs/confidence.md.

    `cell_of` has each period's contingency, out of `cells` possible ones.
    """
    _, seen, counts = np.unique(cell_of, return_inverse=True, return_counts=True)
    if cells < 2:
        return 0.0
    if rule == "paper":
        radius = papers_radius(cells, samples, confidence)
    elif rule == "validation":
        radius = validated_radius(seen, len(counts), lambda rows: np.abs(rows).sum(axis=1), confidence)
    elif rule == "bootstrap" and confidence <= MOST_BOOTSTRAP_CONFIDENCE:
        radius = _bootstrap_radius(counts, samples / len(cell_of), confidence)
    else:
        radius = weissman_radius(cells, samples, confidence)
    return min(radius, WHOLE)


def _bootstrap_radius(periods: np.ndarray, worth: float, confidence: float) -> float:
    """A Bayesian bootstrap of the L1 distance, with a cell for the unseen that has the singletons' weight plus one.

    That is the Good-Turing estimate (Good, 1953). Where a period is `worth` less than one draw, the cell gets up to
    six more, since an outage not yet seen may outlast those that were.
    """
    counts = periods * worth
    once = counts[counts < _ONCE].sum()
    often, copies = _bundled(counts[counts >= _ONCE])
    reference, copies = np.append(often * copies, 0.0) / counts.sum(), np.append(copies, 1.0)

    def distance(weights: np.ndarray) -> np.ndarray:
        shares = weights * copies / (weights @ copies)[:, None]
        return np.abs(shares - reference).sum(axis=1) + once / counts.sum()

    return bootstrap_quantile(np.append(often, once + 1 + 6 * (1 - worth) ** 2), distance, confidence)


def _bundled(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Counts and their copies. Past a thousand, equal ones share a weight: the same mean distance, a wider spread."""
    size = len(counts) // _MOST_WEIGHTS + 1
    values, repeats = np.unique(counts, return_counts=True)
    full, rest = np.divmod(repeats, size)
    return (
        np.r_[np.repeat(values, full), values[rest > 0]],
        np.r_[np.full(full.sum(), float(size)), rest[rest > 0]],
    )
