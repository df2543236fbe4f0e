"""The worst-case chance of no shed and the worst-case CVaR of given plans, with bounds for what was not solved."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gridward.solve.bounds import Step
from gridward.solve.status import Certificate, Gap, Status, weakest
from gridward.studies.risk.contingencies import Contingencies
from gridward.studies.risk.outage_list import OutageList
from gridward.studies.risk.sheds import ShedTable
from gridward.uncertainty.l1_ball import tail_shares, worst_distribution

_ROUNDING = 1e-9
_MOST_APART = 100_000  # outages; of more, those that are alike become one entry


@dataclass(frozen=True, eq=False)
class RiskProblem:
    """The ambiguity set (2) around the contingencies' reference probabilities, and what to measure."""

    contingencies: Contingencies
    radius: float  # of the L1 ball
    box: float = 1.0  # how far any one probability may move
    level: float = 0.95  # of the CVaR
    gap: float = 1e-4
    reach: int | None = None  # the most branches in a left-out set that may gain probability


@dataclass(frozen=True, eq=False)
class Distribution:
    """A distribution of shed, by outage. The last entries stand for many: those left out of the list, or unsolved."""

    shed_mw: np.ndarray
    probability: np.ndarray
    level: float

    @cached_property
    def tail(self) -> np.ndarray:
        return tail_shares(self.shed_mw, self.probability, self.level)

    @property
    def cvar_mw(self) -> float:
        """(4) The conditional value at risk (Rockafellar and Uryasev, 2000)."""
        return float(self.tail @ self.shed_mw)

    @property
    def var_mw(self) -> float:
        """The value at risk: the least shed in the tail."""
        return float(self.shed_mw[self.tail > _ROUNDING / len(self.tail)].min())

    @property
    def mean_mw(self) -> float:
        return float(self.probability @ self.shed_mw)

    @property
    def no_shed_probability(self) -> float:
        """(3) The probability of no shed."""
        return max(round(1 - float(self.probability[self.shed_mw > 0].sum()), 14), 0.0)


@dataclass(frozen=True, eq=False)
class Risk:
    """`worst` gives each unsolved contingency the worst shed solved. `lower` and `upper` bound it for certain."""

    lost: OutageList
    places: np.ndarray  # in `lost`, of each entry that is one outage
    reference: Distribution
    worst: Distribution
    lower: Distribution
    upper: Distribution
    status: Status
    unsolved: int
    steps: list[Step]
    intact_mw: float | None  # the shed with nothing out, once that is solved
    listed_bounds_mw: tuple[float, float]  # on the CVaR, if only listed contingencies may gain probability


@dataclass(frozen=True, eq=False)
class _Entries:
    """Groups of contingencies that shed alike. Adding up their boxes, as `spare` and `room`, loses nothing."""

    places: np.ndarray  # as in `Risk`
    shed_mw: np.ndarray  # NaN where not solved
    reference: np.ndarray
    spare: np.ndarray
    room: np.ndarray

    def lumped(self, is_solved: np.ndarray) -> "_Entries":
        """In a long list the unsolved become one last entry, and those that shed as the intact grid join the first."""
        shed_mw = np.where(is_solved, self.shed_mw, np.nan)
        if len(shed_mw) <= _MOST_APART:
            return _Entries(self.places, shed_mw, self.reference, self.spare, self.room)
        is_unsolved, is_alike = np.isnan(shed_mw), shed_mw == shed_mw[0]
        is_alike[0] = False
        apart = np.flatnonzero(~is_unsolved & ~is_alike)
        last = [np.nan] * bool(is_unsolved.any())

        def summed(values: np.ndarray) -> np.ndarray:
            kept = values[apart]
            kept[:1] += values[is_alike].sum()
            return np.append(kept, [values[is_unsolved].sum()] * len(last))

        reference, spare, room = map(summed, (self.reference, self.spare, self.room))
        shed_mw = np.append(shed_mw[apart], last)
        return _Entries(self.places[apart], shed_mw, reference, spare, np.minimum(room, 1.0))


class PlanBounds:
    """One plan's worst-case distribution, from the sheds that are solved. `seconds` says when each size was done."""

    def __init__(
        self, sheds: ShedTable, problem: RiskProblem, plan: frozenset[int], seconds: dict[int, float]
    ) -> None:
        self._problem, self._intact_mw = problem, sheds.known.get(())
        listed, box = problem.contingencies, problem.box
        self._lost, group = listed.outages.after_hardening(plan)
        counts = np.bincount(group)
        places, chance = np.flatnonzero(counts), listed.probability
        shed_mw, sizes = sheds.of_list(self._lost)[places], self._lost.sizes()[places]
        reference = np.bincount(group, chance)[places]
        spare = np.bincount(group, np.minimum(chance, box))[places]
        room = np.minimum(counts[places] * box, 1.0)
        whole, is_solved = _Entries(places, shed_mw, reference, spare, room), ~np.isnan(shed_mw)
        self.unsolved = int(counts[places[~is_solved]].sum())
        self.largest_mw = float(shed_mw[is_solved].max()) if is_solved.any() else sheds.most_mw
        self.caps_mw: dict[int, float] = {}  # by size, certain bounds on the shed of any set up to that size
        self._span_mw = 0.0, max(sheds.most_mw, self.largest_mw)
        self._steps: list[Step] = []
        for size, taken_s in seconds.items():
            self._entries = whole.lumped(sizes <= size)
            self.record_step(taken_s)
        self._entries = whole.lumped(is_solved)
        # If every subset of the unhardened branches is solved, a contingency left out sheds as one of those does.
        if not self.unsolved and len(places) == 2 ** len((listed.exposed or plan) - plan):
            self._span_mw = float(shed_mw.min()), self.largest_mw

    def record_step(self, seconds: float) -> None:
        low, high = (one.cvar_mw for one in self._extremes(self.caps_mw, self._problem.reach))
        self._steps.append(Step(len(self._steps) + 1, round(seconds, 3), low, high))

    def narrowing(self, size: int) -> float:
        """The most that caps on the sizes up to this one could take off the upper bound, as a share of it."""
        now, hoped = (
            self._extremes(caps_mw, self._problem.reach)[1].cvar_mw
            for caps_mw in (self.caps_mw, self.caps_mw | {size: max([0.0, *self.caps_mw.values()])})
        )
        return 1 - hoped / now if now else 0.0

    def risk(self) -> Risk:
        lower, upper = self._extremes(self.caps_mw, self._problem.reach)
        listed = self._problem.contingencies
        left_out = [(self.largest_mw, listed.left_out_probability, 0.0, 0.0)] * bool(listed.left_out_count)
        worst, gap = self._worst(self.largest_mw, left_out), self._problem.gap

        def status(lower: float, upper: float, estimate: float, allowed: Gap) -> Status:
            """The assumption settles the figure once every listed contingency is solved."""
            assumed = () if self.unsolved else (estimate, estimate)
            return Certificate(lower, upper, allowed, *assumed).status

        cvar = status(lower.cvar_mw, upper.cvar_mw, worst.cvar_mw, Gap(gap, _ROUNDING, _ROUNDING))
        least, most, chance = (one.no_shed_probability for one in (upper, lower, worst))
        no_shed = status(least, most, chance, Gap(0.0, gap + _ROUNDING, _ROUNDING))
        chances = np.append(self._entries.reference, [one[1] for one in left_out])
        low, high = (one.cvar_mw for one in self._extremes(self.caps_mw, 0))
        return Risk(
            self._lost,
            self._entries.places,
            Distribution(worst.shed_mw, chances, self._problem.level),
            worst,
            lower,
            upper,
            weakest([cvar, no_shed]),
            self.unsolved,
            self._steps,
            self._intact_mw,
            (low, high),
        )

    def _extremes(self, caps_mw: dict[int, float], reach: int | None) -> tuple[Distribution, Distribution]:
        """(5) The worst distributions if every unknown shed is the least that it can be, and if it is the most.

        Those left out are an entry for each span of sizes. It may move by one box in the first, and by a box for
        each of its sets in the second.
        """
        listed, box = self._problem.contingencies, self._problem.box
        (least_mw, most_mw), largest = self._span_mw, len(listed.exposed or ())
        reach = largest if reach is None else min(reach, largest)
        ends = sorted({*caps_mw, reach, largest} - {0})
        totals = [(0, 0.0), *map(listed.left_out_up_to, ends)]
        low, high = [], []
        for size, (before, after) in zip(ends, pairwise(totals), strict=True):
            if count := after[0] - before[0]:
                chance, may_gain = max(after[1] - before[1], 0.0), size <= reach
                boxes = box and math.exp(min(math.log(box) + math.log(count), 0.0))
                cap_mw = min([most_mw, *(mw for up_to, mw in caps_mw.items() if size <= up_to)])
                low.append((least_mw, chance, min(chance, box), may_gain * box))
                high.append((max(cap_mw, self.largest_mw), chance, min(chance, boxes), may_gain * boxes))
        return self._worst(least_mw, low), self._worst(most_mw, high)

    def _worst(self, unsolved_mw: float, left_out: list[tuple[float, float, float, float]]) -> Distribution:
        """`left_out` has further entries: their shed, reference probability, spare and room."""
        own = self._entries
        listed = np.nan_to_num(own.shed_mw, nan=unsolved_mw), own.reference, own.spare, own.room
        shed_mw, reference, spare, room = np.hstack([listed, np.reshape(left_out, (-1, 4)).T])
        worst = worst_distribution(
            shed_mw, reference, self._problem.radius, reference - spare, reference + room
        )
        return Distribution(shed_mw.copy(), worst, self._problem.level)
