"""Samples of damage: importance sampling of events, stratified, with common random numbers for all measures."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from gridward.uncertainty.storms.sample import DamageSample, Event, share
from gridward.uncertainty.storms.vulnerability import Intensities, Risk, Vulnerability

_DRAWN_BY_RATE = 0.02  # the share of draws that ignore likely damage, so that every storm can be drawn


class Hazard(Protocol):
    @property
    def events(self) -> tuple[Event, ...]: ...

    @property
    def positions(self) -> int:
        """At how many positions an event's likely damage is judged; 1 if it has only one."""

    def intensities(self, event: int, position: float) -> Intensities:
        """An event lies at a position from 0 to 1, all equally likely."""


@dataclass(frozen=True)
class ExactSampler:
    """A table of events, which is its own sample."""

    whole: DamageSample
    is_exact = True

    def sample(self, stream: int, seed: int, count: int, part: int, parts: int) -> DamageSample:
        return self.whole.part(part, parts)


class RandomSampler:
    """Lays all events and their positions along a line, each as long as its rate times its likely damage.

    The line is cut into strata of two draws each. A draw's weight is its rate over its chance of being drawn.
    """

    is_exact = False

    def __init__(self, hazard: Hazard, vulnerability: Vulnerability) -> None:
        self._hazard, self._vulnerability = hazard, vulnerability
        groups = vulnerability.groups
        self._hours = np.array([group.repair_hours for group in groups]).reshape(-1, vulnerability.states)
        self._crews = np.array([group.crews for group in groups])
        self._cost = np.array([group.repair_cost for group in groups])

    def sample(self, stream: int, seed: int, count: int, part: int, parts: int) -> DamageSample:
        rate, chance = self._cells
        numbers = share(count if len(rate) and chance.any() else 0, part, parts)
        random = _random(seed, stream)
        # Shuffled, so that every part has storms of all sizes. With an odd count the last stratum has three.
        strata = max(count // 2, 1)
        stratum = np.minimum(random.permutation(count) // 2, strata - 1)
        spot = (
            2 * stratum + np.where(stratum == strata - 1, count - 2 * stratum, 2) * random.random(count)
        ) / count
        spot, stratum = spot[numbers.start : numbers.stop], stratum[numbers.start : numbers.stop]
        possible = np.flatnonzero(chance)
        starts = np.cumsum(chance[possible]) - chance[possible]
        place = np.searchsorted(starts, spot, "right") - 1
        cell, positions = possible[place], self._hazard.positions
        event = cell // positions
        position = (cell % positions + np.minimum((spot - starts[place]) / chance[cell], 1)) / positions
        nothing = self._vulnerability.risk((np.zeros(0, dtype=int), {}))
        damage, risk, last = [self._damage(nothing, random)] * (len(numbers) + 1), nothing, -1
        for storm in np.argsort(event, kind="stable").tolist():
            if positions > 1 or event[storm] != last:
                risk = self._vulnerability.risk(self._hazard.intensities(event[storm], position[storm]))
            damage[storm], last = self._damage(risk, _random(seed, stream, numbers[storm])), event[storm]
        storms = np.repeat(np.arange(len(damage)), [len(rows[0]) for rows in damage])
        assets, hours, crew_hours, cost = map(np.concatenate, zip(*damage, strict=True))
        weights = rate[cell] / (count * chance[cell])
        return DamageSample(event, weights, stratum, storms, assets, hours > 0, hours, crew_hours, cost)

    @cached_property
    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        """By event and range of positions: its rate a year, and its chance of being drawn."""
        hazard, positions = self._hazard, self._hazard.positions
        broken = np.zeros((len(hazard.events), positions))
        for event, place in np.ndindex(broken.shape):
            intensities = hazard.intensities(event, (place + 0.5) / positions)
            broken[event, place] = self._vulnerability.risk(intensities, states=1).probability.sum()
        rate = np.repeat([event.per_year / positions for event in hazard.events], positions)
        # Variance is least in proportion to the root mean square of the harm, here of a Poisson count.
        size = np.sqrt(broken + broken**2)
        likely = rate * (0.8 * size + 0.2 * size.mean(axis=1, keepdims=True)).ravel()
        possible = rate * (1 if positions > 1 else likely > 0)
        if not possible.any():
            return rate, possible
        chance = _DRAWN_BY_RATE * possible / possible.sum() + (1 - _DRAWN_BY_RATE) * likely / (
            likely.sum() or 1
        )
        return rate, chance / chance.sum()

    def _damage(self, risk: Risk, random: np.random.Generator) -> tuple[np.ndarray, ...]:
        """The assets that break as they are, and by state their repair hours, crew-hours and cost."""
        draws = random.random(len(risk.asset))
        rows = np.flatnonzero(draws < risk.probability[:, 0])
        rows = rows[np.argsort(risk.asset[rows], kind="stable")]
        risk = replace(risk, **{name: column[rows] for name, column in vars(risk).items()})
        failed = failed_parts(risk, draws[rows])
        hours = self._hours[risk.group] * (failed > 0)
        first = np.flatnonzero(np.diff(risk.asset, prepend=-1))
        return (
            risk.asset[first],
            np.maximum.reduceat(hours, first),
            np.add.reduceat(failed * hours * self._crews[risk.group, None], first),
            np.add.reduceat(failed * self._cost[risk.group, None], first),
        )


def failed_parts(risk: Risk, draws: np.ndarray) -> np.ndarray:
    """By row and state, how many parts fail, from one uniform draw a row.

    Beyond the first, the number is binomial, with the mean that makes the expected number right.
    """
    from scipy.stats import binom

    fails = draws[:, None] < risk.probability
    row, state = np.nonzero(fails)
    probability, others = risk.probability[row, state], risk.exposed[row] - 1
    each = ((risk.expected[row, state] / probability - 1) / np.maximum(others, 1)).clip(0, 1)
    tail = draws[row] / probability
    several = tail < 1 - (1 - each) ** others
    failed = fails.astype(float)
    if several.any():
        failed[row[several], state[several]] += binom.isf(tail[several], others[several], each[several])
    return np.minimum(failed, failed[:, :1])


def _random(seed: int, *path: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=path))
