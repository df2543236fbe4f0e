"""Contingency screening on harm. The screen works in one load block and wind, and harm is over all of them.

Each of an envelope's conditions gets a threshold, such that together they are within the cutoff. An outage above any
threshold is a candidate, and is then judged: by its cost in the other conditions, and only last by its exact harm.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.envelope import CutoffTest, Envelope
from gridward.operation.shed import LoadBlock, Outage
from gridward.solve.clock import TooCostly
from gridward.uncertainty.outages import OutageSet

_FEW_OUTAGES = 5000  # among so few, judging more candidates costs less than scanning more conditions
_NEARLY = 0.8  # the hardest conditions are scanned alone if their thresholds then keep this share
_BISECTIONS = 50

_Thresholds = dict[int, float]  # by place in an envelope


@dataclass(frozen=True)
class Leg:
    """A scan's progress in one condition. Each divides the outages in its own way, of which `order` is a checksum."""

    place: int
    threshold: float  # the highest of any part
    done: int = 0
    of: int = 1
    order: int | None = None


@dataclass(frozen=True)
class Position:
    """How far a scan has come, in conditions of the envelope at `tier`. The thresholds are within the cutoff."""

    cutoff: float
    tier: int
    legs: tuple[Leg, ...]

    @property
    def share(self) -> float:
        return sum(leg.done / leg.of for leg in self.legs) / len(self.legs)


class HarmScreen:
    """Finds exactly the outages whose harm exceeds a cutoff, and adds them to the pool.

    With corrective switching each candidate needs LPs of the whole grid. TooCostly is raised once `tries` have.
    """

    def __init__(self, recourse: Recourse, tiers: list[Envelope]) -> None:
        self._recourse, self._costs, self._tiers = recourse, recourse.costs, tiers
        self._test = CutoffTest(recourse, tiers)
        self._intact, self._thresholds = cache(self._intact_costs), lru_cache(64)(self._chosen_thresholds)
        self._at_most: dict[Outage, float] = {}  # of the outages that `among` has cleared
        self.tries = math.inf

    def start(self, cutoff: float, outages: int) -> Position:
        """For a new scan of so many outages."""
        envelope, thresholds = self._thresholds(cutoff, outages <= _FEW_OUTAGES)
        return Position(cutoff, self._tiers.index(envelope), tuple(Leg(*one) for one in thresholds.items()))

    def raised(self, position: Position, cutoff: float) -> Position:
        """At a higher cutoff. No threshold falls, so what has been cleared stays cleared."""
        if cutoff <= position.cutoff:
            return position
        envelope, legs = self._tiers[position.tier], {leg.place: leg for leg in position.legs}
        least = np.zeros(len(envelope.conditions))
        least[list(legs)] = [leg.threshold for leg in position.legs]
        thresholds = _raised(envelope, list(legs), least, np.maximum(envelope.ceilings - least, 0.0), cutoff)
        higher = tuple(replace(legs[place], threshold=most) for place, most in thresholds.items())
        return Position(cutoff, position.tier, higher or position.legs)

    def above(
        self, threat: OutageSet, size: int, skip: Collection[Outage], base: Outage, position: Position
    ) -> Iterator[tuple[Position, list[Outage]]]:
        """As `ContingencyScreen.above`, with harm for cost: after each part, the position and what it found."""
        envelope, legs = self._tiers[position.tier], list(position.legs)
        for at, leg in enumerate(position.legs):
            if leg.done == leg.of:
                continue
            block, wind_mw = self._at(envelope, leg.place)
            for part in self._costs.screen.above(
                block, wind_mw, threat, size, leg.threshold, skip, base, leg.done, leg.order
            ):
                found = self._judged(part.found, position.cutoff, envelope, {leg.place: part.found})
                legs[at] = replace(leg, done=part.done, of=part.of, order=part.order)
                yield replace(position, legs=tuple(legs)), list(found)

    def among(self, outages: Iterable[Outage], cutoff: float) -> dict[Outage, float]:
        """Those of the given outages that are above the cutoff, with their harm."""
        known = self._costs.known
        asked = [one for one in outages if self._at_most.get(one, math.inf) > cutoff]
        found = {one: self._recourse(one) for one in asked if one in known and self._recourse(one) > cutoff}
        if new := [one for one in asked if one not in known]:
            envelope, thresholds = self._thresholds(cutoff, True)
            costs = {
                place: self._costs.screen.among(*self._at(envelope, place), new, most)
                for place, most in thresholds.items()
            }
            found |= self._judged({one for above in costs.values() for one in above}, cutoff, envelope, costs)
            self._at_most |= {one: cutoff for one in new if one not in found}
        return found

    def _judged(
        self,
        candidates: Iterable[Outage],
        cutoff: float,
        envelope: Envelope,
        costs: Mapping[int, Mapping[Outage, float]],
    ) -> dict[Outage, float]:
        """The candidates that are above the cutoff. `costs` has what is known of them, by condition."""
        outages, known = sorted(candidates), self._costs.known
        new = [one for one in outages if one not in known]
        exact = {place: dict(costs.get(place, {})) for place in envelope.order}
        bounds = np.tile(envelope.ceilings, (len(new), 1))
        for place in sorted(envelope.order, key=lambda place: place not in costs):
            if not new:
                break
            intact = self._intact(envelope)[place]
            if asked := [one for one in new if one not in exact[place]]:
                exact[place] |= self._costs.screen.among(*self._at(envelope, place), asked, intact)
            most = np.array([[exact[place].get(one, intact)] for one in new])
            bounds = envelope.tightened(bounds, place, most)
            is_open = np.array([envelope.combine(row) > cutoff for row in bounds])
            new, bounds = [one for one, stays in zip(new, is_open, strict=True) if stays], bounds[is_open]
        for outage in new:
            self._solve(outage, cutoff, envelope, exact)
        return {one: harm for one in outages if one in known and (harm := self._recourse(one)) > cutoff}

    def _solve(
        self, outage: Outage, cutoff: float, envelope: Envelope, exact: Mapping[int, Mapping[Outage, float]]
    ) -> None:
        """Put the outage in the pool, unless opening some branches is seen to keep it within the cutoff."""
        if self._costs.flow.switching:
            self.tries -= 1
            if self.tries < 0:
                raise TooCostly
            if not self._test.fit(outage, cutoff, self._tiers):
                self._recourse(outage)
        elif all(len(ball.scenarios_mw) == 1 for ball in self._recourse.wind):
            # Each block is then one condition, and no LP of the whole grid is needed.
            costs = [
                exact[place].get(outage) or self._costs.screen.cost(*self._at(envelope, place), outage)
                for place in range(len(envelope.conditions))
            ]
            self._costs.add(outage, [np.array([cost]) for cost in costs])
        else:
            self._recourse(outage)

    def _at(self, envelope: Envelope, place: int) -> tuple[LoadBlock, np.ndarray]:
        condition = envelope.conditions[place]
        return self._costs.blocks[condition.block], condition.wind_mw

    def _intact_costs(self, envelope: Envelope) -> np.ndarray:
        return np.array([envelope.cost((), place) for place in range(len(envelope.conditions))])

    def _chosen_thresholds(self, cutoff: float, is_few: bool) -> tuple[Envelope, _Thresholds]:
        """From the first envelope that puts the intact grid within the cutoff. The choice affects only speed."""
        for envelope in self._tiers:
            if len(envelope.conditions) == 1:
                return envelope, {0: cutoff / envelope.combine(np.ones(1))}
            intact = self._intact(envelope)
            room = np.maximum(envelope.ceilings - intact, 0.0)
            alone = _raised(envelope, _hardest(envelope), intact, room, cutoff)
            if alone and is_few:
                return envelope, alone
            # Half of the slack goes where an outage near the cutoff costs most, and half evenly.
            harms = self._recourse.known()
            near = min(harms, key=lambda outage: abs(harms[outage] - cutoff), default=())
            rise = np.maximum([envelope.cost(near, place) for place in range(len(room))] - intact, 0.0)
            shaped = room + (rise * room.sum() / rise.sum() if rise.any() else 0.0)
            every = _raised(envelope, envelope.order, intact, shaped, cutoff)
            if alone and all(
                most - intact[place] >= _NEARLY * (every.get(place, 0.0) - intact[place])
                for place, most in alone.items()
            ):
                return envelope, alone
            if every:
                return envelope, every
        return self._tiers[0], {self._tiers[0].order[0]: -1.0}  # only switching keeps any within the cutoff


def _hardest(envelope: Envelope) -> list[int]:
    """Conditions that between them dominate all."""
    places, bounds = [], np.ones(len(envelope.conditions))
    for place in envelope.order:
        if bounds[place]:
            places.append(place)
            bounds = envelope.tightened(bounds, place, 0.0)
    return places


def _raised(
    envelope: Envelope, places: list[int], least: np.ndarray, room: np.ndarray, cutoff: float
) -> _Thresholds:
    """For these places, `least` plus the greatest share of `room` that the cutoff allows; empty if it allows none."""

    def thresholds(share: float) -> _Thresholds:
        bounds, needed = envelope.ceilings, {}
        for place in places:
            if (most := float(least[place] + share * room[place])) < bounds[place] or place == places[0]:
                bounds, needed[place] = envelope.tightened(bounds, place, most), most
        return needed if envelope.combine(bounds) <= cutoff else {}

    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS if thresholds(low) else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if thresholds(middle) else (low, middle)
    return thresholds(low)
