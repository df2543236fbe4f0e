"""A heuristic for the subproblem: local search that swaps one failed line for another while that sheds more."""

from collections.abc import Iterator

import numpy as np

from gridward.feeders.hurricane.harm import Harm
from gridward.uncertainty.hurricane import Damage, without


def hill_climb(harm: Harm, start: Damage) -> Damage:
    """Steepest ascent to a local optimum. It rates all swaps at once by the transport bound, so it needs no LP."""
    never = len(start)
    periods = harm.failure_periods([start])[:, 0]
    while True:
        trials = _swaps(harm, periods)
        harms = harm.transport_bound(trials)
        best = int(np.argmax(harms >= harms.max() - harm.tolerance(0.0)))
        if harms[best] <= harms[0] + harm.tolerance(harms[0]):
            return _damage(periods, never)
        periods = trials[:, best]


def neighbours(harm: Harm, damage: Damage) -> Iterator[Damage]:
    trials = _swaps(harm, harm.failure_periods([damage])[:, 0])
    return (_damage(periods, len(damage)) for periods in trials.T)


def minimal_damage(harm: Harm, damage: Damage) -> Damage:
    """The damage without the failures that add no harm."""
    full = harm(damage)
    for line in sorted(set().union(*damage), reverse=True):
        if harm(fewer := without(damage, [line])) >= full - harm.tolerance(0.0):
            damage = fewer
    return damage


def _swaps(harm: Harm, periods: np.ndarray) -> np.ndarray:
    """Columns of failure periods: the damage itself, then each neighbour with one failure added or swapped."""
    never, blocks = len(harm.hurricane.zones), [periods[:, None]]
    for period, zone in enumerate(harm.hurricane.zones):
        lines = np.array(zone.lines, dtype=int)
        lines, failed = lines[periods[lines] > period], np.flatnonzero(periods == period)
        for spared in [[]] if len(failed) < zone.failures else failed[:, None].tolist():
            block = np.repeat(periods[:, None], len(lines), axis=1)
            block[spared] = never
            block[lines, np.arange(len(lines))] = period
            blocks.append(block)
    return np.hstack(blocks)


def _damage(periods: np.ndarray, count: int) -> Damage:
    return tuple(tuple(np.flatnonzero(periods == period).tolist()) for period in range(count))
