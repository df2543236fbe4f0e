"""Contingency ranking: the worst few outages, of those that shed more than every part of themselves."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from gridward.operation.dc_flow import DcFlow
from gridward.operation.screening.screen import ContingencyScreen
from gridward.operation.shed import LoadBlock, Outage
from gridward.operation.switching import Switcher
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Certificate
from gridward.uncertainty.outages import OutageSet

_NO_WIND = np.zeros(0)
_DECIMALS = 6
MORE_MW = 1e-4  # a smaller difference is rounding
_RISE = 1.1  # of the cutoff, at which a scan is worth setting up anew
_CHEAP_SETS = 20_000_000  # of three branches or more; all pairs are always screened


@dataclass(frozen=True)
class Ranked:
    """The list is certain among outages of up to `screened` branches. Larger ones come from a heuristic."""

    shed_mw: dict[Outage, float]  # the worst first
    screened: int
    is_certain: bool

    def certificate(self, found_mw: float, known: Certificate) -> Certificate:
        """For the worst shed found, which is at least the intact grid's. A certain list proves it, to rounding."""
        if not self.is_certain:
            bounds = Certificate.of_worst_case(found_mw, known.upper, known.gap, known.assumed_upper)
            return replace(bounds, is_stopped=known.is_stopped)
        most_mw = max([found_mw, *self.shed_mw.values()]) + MORE_MW
        gap = replace(known.gap, absolute=3 * MORE_MW)
        return Certificate.of_worst_case(found_mw, min(known.upper, most_mw), gap)


def worst_outages(
    flow: DcFlow,
    threat: OutageSet,
    count: int,
    clock: Clock,
    known: Outage = (),
    must_screen: bool | None = None,
    on_size: Callable[[int], None] = lambda size: None,
) -> Ranked:
    """Screens size after size, against a cutoff that rises to the shed of the last in the list.

    Sizes that cost too much are searched by adding a branch to each listed outage. `must_screen` overrides that
    choice for sizes above one. `known` is a bad outage that was found otherwise. A stop gives the list so far.
    """
    ranking, screened = _Ranking(flow, threat, count, clock), 0
    with suppress(Stopped):
        ranking.start()
        for size in range(1, threat.most + 1):
            on_size(size)
            is_cheap = size <= 2 or math.comb(len(threat.exposed), size) <= _CHEAP_SETS
            if size == 1 or (screened == size - 1 and (is_cheap if must_screen is None else must_screen)):
                ranking.screen(size)
                screened = size
            else:
                ranking.grow(size)
    if screened < threat.most:
        with suppress(Stopped):
            late = _Ranking(flow, threat, count, clock.overtime())
            ranking.add(late.reduced(known))
    return Ranked(ranking.listed, screened, screened == threat.most)


class _Ranking:
    def __init__(self, flow: DcFlow, threat: OutageSet, count: int, clock: Clock) -> None:
        self._threat, self._count, self._block = threat, count, LoadBlock.in_mw(flow.grid)
        self._screen = ContingencyScreen(flow, clock)
        self._switcher = Switcher(flow, self._block, clock) if flow.switching else None
        self._solved: dict[Outage, float] = {}
        self._intact_mw = 0.0
        self.listed: dict[Outage, float] = {}

    def start(self) -> None:
        self._intact_mw = self._shed_mw(())

    def screen(self, size: int) -> None:
        """Needs all smaller sizes screened. A part that sheds more than the cutoff is then in the list already.

        So each set has only to beat the cutoff and the worst listed outage that it contains.
        """
        parts = {outage: mw for outage, mw in self.listed.items() if len(outage) < size}
        bases = [*parts, ()]
        for place, base in enumerate(bases):
            base_mw = parts.get(base, self._intact_mw)
            for outage, plain_mw in self._above(size, base, base_mw, bases[:place]):
                if (shed_mw := self._shed_mw(outage, plain_mw)) > base_mw + MORE_MW:
                    self.add({outage: shed_mw})

    def grow(self, size: int) -> None:
        """Each listed outage with one branch more, where that sheds more than it does without any one of them."""
        for base, base_mw in [(outage, mw) for outage, mw in self.listed.items() if len(outage) == size - 1]:
            for outage, _ in self._above(size, base, base_mw, []):
                self.add(self.reduced(outage))

    def reduced(self, outage: Outage) -> dict[Outage, float]:
        """The outage and its shed, without the branches that add nothing; empty if that leaves none."""
        while outage:
            part = max(combinations(outage, len(outage) - 1), key=self._shed_mw)
            if self._shed_mw(outage) > max(self._shed_mw(part), self._shed_mw(())) + MORE_MW:
                return {outage: self._shed_mw(outage)}
            outage = part
        return {}

    def add(self, found: dict[Outage, float]) -> None:
        ranked = sorted((self.listed | found).items(), key=lambda one: (-one[1], len(one[0]), one[0]))
        self.listed = {}
        for outage, shed_mw in ranked:
            if len(self.listed) < self._count and not any(map(set(outage).issuperset, self.listed)):
                self.listed[outage] = shed_mw

    @property
    def _cutoff_mw(self) -> float:
        return min(self.listed.values()) if len(self.listed) == self._count else self._intact_mw

    def _above(
        self, size: int, base: Outage, base_mw: float, skip: list[Outage]
    ) -> Iterator[tuple[Outage, float]]:
        """The sets with `base` that beat it and the rising cutoff. Their shed is without switching, so a bound."""
        done, of, order = 0, 1, None
        while done < of:
            cutoff_mw, of = max(base_mw, self._cutoff_mw), 0
            for part in self._screen.above(
                self._block, _NO_WIND, self._threat, size, cutoff_mw + MORE_MW, skip, base, done, order
            ):
                for outage, mw in sorted(
                    part.found.items(), key=lambda one: (-round(one[1], _DECIMALS), one[0])
                ):
                    if mw > self._cutoff_mw + MORE_MW:
                        yield outage, mw
                if self._cutoff_mw > _RISE * cutoff_mw:
                    done, of, order = part.done, part.of, part.order
                    break

    def _shed_mw(self, outage: Outage, plain_mw: float | None = None) -> float:
        if outage not in self._solved:
            shed_mw = self._screen.cost(self._block, _NO_WIND, outage) if plain_mw is None else plain_mw
            if self._switcher and shed_mw:
                shed_mw = float(self._switcher.improved(outage, _NO_WIND[None, :], np.array([shed_mw]))[0][0])
            self._solved[outage] = round(shed_mw, _DECIMALS)
        return self._solved[outage]
