"""The worst-case chance of no shed and the worst-case CVaR of given plans, with bounds for what was not solved."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridward.operation.shed import Outage
from gridward.solve.bounds import Step
from gridward.solve.status import Certificate, Gap, Status, weakest
from gridward.studies.risk.contingencies import Contingencies
from gridward.studies.risk.contingency_ball import tail_shares, worst_distribution
from gridward.studies.risk.sheds import ShedTable, after_hardening

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class RiskProblem:
    """The ambiguity set (2) around the contingencies' reference probabilities, and what to measure."""

    contingencies: Contingencies
    radius: float  # of the L1 ball
    box: float = 1.0  # how far any one probability may move
    level: float = 0.95  # of the CVaR
    gap: float = 1e-4


@dataclass(frozen=True, eq=False)
class Distribution:
    """A distribution of shed, by contingency. Those left out of the list, if any, are one last entry."""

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

    lost: list[Outage]  # what each contingency takes out under this plan
    reference: Distribution
    worst: Distribution
    lower: Distribution
    upper: Distribution
    status: Status
    unsolved: int
    steps: list[Step]
    intact_mw: float | None  # the shed with nothing out, once that is solved


class PlanBounds:
    """One plan's worst-case distribution, from the sheds that are solved so far."""

    def __init__(self, sheds: ShedTable, problem: RiskProblem, plan: frozenset[int]) -> None:
        self._sheds, self._problem, self._most_mw = sheds, problem, sheds.most_mw
        listed = problem.contingencies
        self.lost = after_hardening(listed.outages, plan)
        self._left_out = listed.left_out_count
        self._reference = np.append(listed.probability, [listed.left_out_probability] * bool(self._left_out))
        self._can_fail = len((listed.exposed or plan) - plan)
        self._steps: list[Step] = []

    def record_step(self, solved: int) -> None:
        """Notes the bounds on the CVaR that follow from the first `solved` contingencies."""
        shed_mw = np.full(len(self._reference), np.nan)
        shed_mw[:solved] = self._sheds.of(self.lost[:solved])
        low, high = (one.cvar_mw for one in self._extremes(shed_mw, 0.0, self._most_mw))
        self._steps.append(Step(len(self._steps) + 1, round(self._sheds.clock.seconds, 3), low, high))

    def risk(self) -> Risk:
        listed_mw = self._sheds.of(self.lost)
        solved_mw = listed_mw[~np.isnan(listed_mw)]
        unsolved = len(listed_mw) - len(solved_mw)
        shed_mw = np.append(listed_mw, [np.nan] * bool(self._left_out))
        largest_mw = float(solved_mw.max()) if len(solved_mw) else self._most_mw
        # If every subset of the unhardened branches is solved, a contingency left out sheds as one of those does.
        is_covered = not unsolved and len(set(self.lost)) == 2**self._can_fail
        span = (float(solved_mw.min()), largest_mw) if is_covered else (0.0, max(self._most_mw, largest_mw))
        lower, upper = self._extremes(shed_mw, *span)
        worst = self._worst(shed_mw, largest_mw, 0.0)
        gap = self._problem.gap

        def status(lower: float, upper: float, estimate: float, allowed: Gap) -> Status:
            """The assumption settles the figure once every listed contingency is solved."""
            assumed = () if unsolved else (estimate, estimate)
            return Certificate(lower, upper, allowed, *assumed).status

        cvar = status(lower.cvar_mw, upper.cvar_mw, worst.cvar_mw, Gap(gap, _ROUNDING, _ROUNDING))
        least, most, chance = (one.no_shed_probability for one in (upper, lower, worst))
        no_shed = status(least, most, chance, Gap(0.0, gap + _ROUNDING, _ROUNDING))
        reference = Distribution(worst.shed_mw, self._reference, self._problem.level)
        weaker, intact_mw = weakest([cvar, no_shed]), self._sheds.known.get(())
        return Risk(self.lost, reference, worst, lower, upper, weaker, unsolved, self._steps, intact_mw)

    def _extremes(
        self, shed_mw: np.ndarray, least_mw: float, most_mw: float
    ) -> tuple[Distribution, Distribution]:
        """(5) The worst distributions if every unknown shed is `least_mw`, and if it is `most_mw`.

        The entry for those left out may move by one box in the first, and by a box for each of them in the second.
        """
        box = self._problem.box
        all_boxes = box and math.exp(min(math.log(box) + math.log(self._left_out or 1), 0.0))
        return self._worst(shed_mw, least_mw, box), self._worst(shed_mw, most_mw, all_boxes)

    def _worst(self, shed_mw: np.ndarray, unknown_mw: float, left_out_box: float) -> Distribution:
        filled, reference = np.where(np.isnan(shed_mw), unknown_mw, shed_mw), self._reference
        box = np.full(len(reference), self._problem.box)
        box[len(self.lost) :] = left_out_box
        lowest, highest = np.maximum(reference - box, 0.0), np.minimum(reference + box, 1.0)
        worst = worst_distribution(filled, reference, self._problem.radius, lowest, highest)
        return Distribution(filled, worst, self._problem.level)
