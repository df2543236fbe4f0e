"""Scenarios drawn uniformly from the uncertainty set, and the expected one."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

from gridward.solve.clock import Clock
from gridward.studies.expansion.uncertainty_set import UncertaintySet

_SWEEPS = 60
DRAWN_AT_ONCE = 500


def expected_scenario(uncertainty: UncertaintySet) -> np.ndarray:
    """The middle of every range, moved into the set; of a discrete set, the draw nearest to the mean."""
    if not uncertainty.is_discrete:
        return uncertainty.nearest((uncertainty.lower + uncertainty.upper) / 2)
    draws = np.array(list(draw_scenarios(uncertainty, 200, 0, Clock())))
    return draws[np.square(draws - draws.mean(axis=0)).sum(axis=1).argmin()]


def draw_scenarios(uncertainty: UncertaintySet, count: int, seed: int, clock: Clock) -> Iterator[np.ndarray]:
    """One at a time, so that a time limit need not wait for all. Raises Stopped."""
    random, uncertainty = np.random.default_rng(seed), uncertainty.tightened()
    for first in range(0, count, DRAWN_AT_ONCE):
        yield from _drawn(uncertainty, min(DRAWN_AT_ONCE, count - first), random, clock)


def _drawn(uncertainty: UncertaintySet, count: int, random: np.random.Generator, clock: Clock) -> np.ndarray:
    """Quantities in no constraint are exactly uniform. For the others, each draw runs its own Markov chain."""
    # Hit-and-run would stick in a corner, so it starts from the mean of some vertices.
    directions = random.normal(size=(1 if uncertainty.is_discrete else 20, len(uncertainty)))
    corners = [uncertainty.furthest(direction) for direction in directions]
    starts = np.tile(np.mean(np.array(corners), axis=0), (count, 1))
    return (_metropolis if uncertainty.is_discrete else _hit_and_run)(uncertainty, starts, random, clock)


def _hit_and_run(
    uncertainty: UncertaintySet, starts: np.ndarray, random: np.random.Generator, clock: Clock
) -> np.ndarray:
    """Coordinate hit-and-run (after Smith, 1984), with the axes projected on any constraints that are equalities."""
    matrix, lower, upper = uncertainty.matrix, uncertainty.lower, uncertainty.upper
    is_constrained = matrix.any(axis=0) & (upper > lower)
    draws = np.where(is_constrained, starts, random.uniform(lower, upper, starts.shape))
    if not len(places := np.flatnonzero(is_constrained)):
        return draws
    is_equality = [row @ np.asarray(uncertainty.furthest(row)) for row in matrix] <= uncertainty.least + 1e-7
    basis = null_space(matrix[is_equality][:, places]) if is_equality.any() else np.eye(len(places))
    for along in np.tile(basis @ basis.T, (_SWEEPS, 1)):
        clock.check()
        direction = np.zeros(len(uncertainty))
        direction[places] = along
        moved = np.flatnonzero(np.abs(direction) > 1e-9)
        if not len(moved):
            continue
        rates = np.r_[matrix @ direction, direction[moved], -direction[moved]]
        some = draws[:, moved]
        slack = np.c_[draws @ matrix.T - uncertainty.least, some - lower[moved], upper[moved] - some]
        room = np.maximum(slack, 0.0) / np.maximum(np.abs(rates), 1e-9)
        steps = random.uniform(-room[:, rates > 1e-9].min(axis=1), room[:, rates < -1e-9].min(axis=1))
        draws[:, moved] += steps[:, None] * direction[moved]
    return np.clip(draws, lower, upper)


def _metropolis(
    uncertainty: UncertaintySet, draws: np.ndarray, random: np.random.Generator, clock: Clock
) -> np.ndarray:
    """A Metropolis chain: flip up to four binary quantities, and keep the result if it is in the set."""
    rows, places = np.arange(len(draws)), np.flatnonzero(uncertainty.width > 0)
    for step in range(_SWEEPS * len(places)):
        clock.check()
        tried = draws.copy()
        for _ in range((1, 1, 2, 1, 2, 4)[step % 6]):
            flips = places[random.integers(len(places), size=len(draws))]
            tried[rows, flips] = np.abs(tried[rows, flips] - (random.random(len(draws)) < 0.9))
        is_kept = (tried @ uncertainty.matrix.T >= uncertainty.least - 1e-7).all(axis=1)
        draws[is_kept] = tried[is_kept]
    return draws
