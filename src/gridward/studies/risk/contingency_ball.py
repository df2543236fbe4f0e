"""The L1 ball and box around the probabilities of contingencies: its radius, and its worst distribution."""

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

    No distribution in the set has more probability above any level of shed, so this one is the worst for the mean,
    for the CVaR at every level and for the chance of no shed at once. Of equal sheds the likeliest gains first.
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
    """What periods in time order are worth, judged by the commonest contingencies and by all others together."""
    counts = np.bincount(cell_of)
    common = np.argsort(-counts, kind="stable")[: min(_MOST_VIEWS, np.count_nonzero(counts))]
    views = (np.isin(cell_of, cells).astype(float) for cells in (*common, common))
    return independent_draws(views, int(np.count_nonzero(np.diff(cell_of))), confidence)


def l1_radius(cell_of: np.ndarray, cells: int, samples: float, confidence: float, rule: RadiusRule) -> float:
    """For a history of which of so many contingencies each period had, worth `samples`; see docs/confidence.md."""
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
    """What was seen once stands for what was not seen (Good, 1953), so its weight, and one more, goes there.

    Where each period is `worth` less than a draw, up to six more go there: an outage not yet seen may outlast those
    that were.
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
    """Past a thousand, equal counts share a weight. That keeps the mean distance and only widens its spread."""
    size = len(counts) // _MOST_WEIGHTS + 1
    values, repeats = np.unique(counts, return_counts=True)
    full, rest = np.divmod(repeats, size)
    return (
        np.r_[np.repeat(values, full), values[rest > 0]],
        np.r_[np.full(full.sum(), float(size)), rest[rest > 0]],
    )
