"""Futures drawn evenly from their set, and the expected one."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

from gridward.solve.clock import Clock
from gridward.studies.expansion.uncertainty_set import Futures

_SWEEPS = 60
DRAWN_AT_ONCE = 500


def expected_future(futures: Futures) -> np.ndarray:
    """The middle of every range, moved into the set; of a discrete set, the draw nearest to the mean."""
    if not futures.is_discrete:
        return futures.nearest((futures.lower + futures.upper) / 2)
    draws = sample_futures(futures, 200, 0)
    return draws[np.square(draws - draws.mean(axis=0)).sum(axis=1).argmin()]


def sample_futures(futures: Futures, count: int, seed: int) -> np.ndarray:
    """One row each."""
    return np.array(list(draw_futures(futures, count, seed, Clock())))


def draw_futures(futures: Futures, count: int, seed: int, clock: Clock) -> Iterator[np.ndarray]:
    """One at a time, so that a time limit need not wait for all. Raises Stopped."""
    random, futures = np.random.default_rng(seed), futures.tightened()
    for first in range(0, count, DRAWN_AT_ONCE):
        yield from _drawn(futures, min(DRAWN_AT_ONCE, count - first), random, clock)


def _drawn(futures: Futures, count: int, random: np.random.Generator, clock: Clock) -> np.ndarray:
    """Quantities under no rule are exactly uniform; the others take a random walk each."""
    is_free = futures.upper > futures.lower
    is_ruled = futures.rules.any(axis=0) & is_free
    # The mean of some vertices is not stuck in a corner.
    corners = [
        futures.furthest(random.normal(size=len(futures))) for _ in range(1 if futures.is_discrete else 20)
    ]
    draws = np.tile(np.mean(np.array(corners), axis=0), (count, 1))
    if futures.is_discrete:
        return _flipped(futures, draws, np.flatnonzero(is_free), random, clock)
    even = random.uniform(futures.lower, futures.upper, draws.shape)
    return _walked(futures, np.where(is_ruled, draws, even), np.flatnonzero(is_ruled), random, clock)


def _walked(
    futures: Futures, draws: np.ndarray, places: np.ndarray, random: np.random.Generator, clock: Clock
) -> np.ndarray:
    """Hit and run, along the axes, or as near to them as rules that leave no room allow."""
    if not len(places):
        return draws
    pinned = [
        rule[places]
        for rule, least in zip(futures.rules, futures.least, strict=True)
        if rule @ np.asarray(futures.furthest(rule)) <= least + 1e-7
    ]
    basis = null_space(np.array(pinned)) if pinned else np.eye(len(places))
    for along in np.tile(basis @ basis.T, (_SWEEPS, 1)):
        clock.check()
        direction = np.zeros(len(futures))
        direction[places] = along
        moved = np.flatnonzero(np.abs(direction) > 1e-9)
        if not len(moved):
            continue
        rates = np.r_[futures.rules @ direction, direction[moved], -direction[moved]]
        some = draws[:, moved]
        slack = np.c_[
            draws @ futures.rules.T - futures.least, some - futures.lower[moved], futures.upper[moved] - some
        ]
        room = np.maximum(slack, 0.0) / np.maximum(np.abs(rates), 1e-9)
        steps = random.uniform(-room[:, rates > 1e-9].min(axis=1), room[:, rates < -1e-9].min(axis=1))
        draws[:, moved] += steps[:, None] * direction[moved]
    return np.clip(draws, futures.lower, futures.upper)


def _flipped(
    futures: Futures, draws: np.ndarray, places: np.ndarray, random: np.random.Generator, clock: Clock
) -> np.ndarray:
    """Metropolis: flip up to four quantities, and keep the result if the rules allow it."""
    rows = np.arange(len(draws))
    for step in range(_SWEEPS * len(places)):
        clock.check()
        tried = draws.copy()
        for _ in range((1, 1, 2, 1, 2, 4)[step % 6]):
            flips = places[random.integers(len(places), size=len(draws))]
            tried[rows, flips] = np.abs(tried[rows, flips] - (random.random(len(draws)) < 0.9))
        is_kept = (tried @ futures.rules.T >= futures.least - 1e-7).all(axis=1)
        draws[is_kept] = tried[is_kept]
    return draws
