"""The schedule whose commitment cost plus worst dispatch cost is least."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gridward.solve.clock import Clock, Stopped
from gridward.solve.generation import generate
from gridward.solve.loop import Bounds, Step
from gridward.solve.status import Certificate, Gap, Status
from gridward.studies.commitment.master import ScheduleMaster
from gridward.studies.commitment.model.day import Day
from gridward.studies.commitment.model.dispatch import Outcome, RecourseLp
from gridward.studies.commitment.model.lines import Limit
from gridward.studies.commitment.model.problem import Problem
from gridward.studies.commitment.subproblem import Subproblem, loose_bound
from gridward.studies.commitment.uncertainty_set import BudgetSet

_LEAST_GAP = 1e-6  # below it the solver's tolerances decide
_SLACK = 1e-3  # in money
_ROUNDING = 1e-4
_SHARE_FOR_THE_LOOP = 0.9  # the rest is for bounding the last schedule, if time runs out


@dataclass(frozen=True, eq=False)
class Solution:
    """The schedule's true worst lies between the cost of `worst` and `upper_bound`."""

    on: np.ndarray
    worst: Outcome | None  # the dearest day found; None if there was no time to dispatch any
    certificate: Certificate
    seconds: float
    steps: list[Step]
    exact_solves: int

    @property
    def status(self) -> Status:
        return self.certificate.status

    @property
    def lower_bound(self) -> float:
        return self.certificate.lower

    @property
    def upper_bound(self) -> float:
        return self.certificate.stated_upper


def unsolved(day: Day, uncertainty: BudgetSet, reserve_mwh: float) -> Solution:
    """Every unit on, with the bounds that need no solver."""
    on = day.everything_on()
    certificate = Certificate(day.least_cost, _blackout(day, uncertainty, reserve_mwh, on), is_stopped=True)
    return Solution(on, None, certificate, 0.0, [], 0)


def commit(
    problem: Problem,
    uncertainty: BudgetSet,
    gap: float,
    clock: Clock,
    on_change: Callable[[float, float], None] = lambda lower, upper: None,
) -> Solution:
    gap, started_s, monitored = max(gap, _LEAST_GAP), clock.seconds, set[Limit]()
    bounds = Bounds(on_change, lower=problem.day.least_cost)
    allowed = Gap(gap, _SLACK, _ROUNDING * (problem.day.shed_price + problem.day.surplus_price), _ROUNDING)
    loop_clock = clock.part(_SHARE_FOR_THE_LOOP * clock.remaining_s)
    master = ScheduleMaster(problem, loop_clock, bounds, monitored, gap)
    subproblem = Subproblem(problem, uncertainty, loop_clock, bounds, monitored, gap)
    try:
        loop_clock.check()
        with bounds.timing():
            subproblem.known.append(master.begin(uncertainty))
        # The rule usually needs little of the gap, so the master first gets most of it.
        for share, subproblem.may_be_exact in (
            (0.95 if uncertainty.is_singleton else 0.7, False),
            (1 / 3, True),
        ):
            master.own_gap = share * gap
            generate(master, subproblem, bounds, loop_clock, allowed)
            loop_clock.check()
    except Stopped:
        _bound_the_last(master, subproblem, clock)
    fallback = tuple(problem.day.everything_on().ravel().tolist())
    plan = min(bounds.uppers, key=bounds.uppers.__getitem__, default=master.last or fallback)
    on = np.reshape(plan, (problem.day.hours, -1)) > 0
    found = [subproblem.worst_found[plan]] if plan in subproblem.worst_found else []
    certain = (
        bounds.certain(plan)
        if bounds.uppers
        else _blackout(problem.day, uncertainty, problem.reserve_mwh, on)
    )
    tried, is_checked = [one.errors_mw for one in master.form.scenarios], False
    with suppress(Stopped):
        (overtime := clock.overtime()).check()
        dispatch = RecourseLp(problem.given(on), overtime, monitored)
        for errors_mw in [uncertainty.worst_vertex(1.0)] * (not found) + tried:
            found.append(dispatch.solve(errors_mw))
        is_checked = True
        if not bounds.uppers:
            certain = min(certain, loose_bound(dispatch, uncertainty))
    seconds, solves = clock.seconds - started_s, subproblem.exact_solves
    certificate = Certificate(bounds.lower, certain, allowed, bounds.upper, is_stopped=not found)
    worst = max(found, key=lambda outcome: outcome.cost, default=None)
    # Only the dearest of all the master's days is sure to reach the lower bound.
    if worst is not None and (is_checked or worst.cost >= certificate.lower):
        certificate = certificate.including(worst.cost)
    return Solution(on, worst, certificate, seconds, bounds.steps, solves)


def _blackout(day: Day, uncertainty: BudgetSet, reserve_mwh: float, on: np.ndarray) -> float:
    return day.blackout_cost(on, float(uncertainty.worst_vertex(1.0 * ~day.is_plant).sum()) + reserve_mwh)


def _bound_the_last(master: ScheduleMaster, subproblem: Subproblem, clock: Clock) -> None:
    subproblem.clock = clock
    try:
        if master.last is not None:
            clock.check()
            subproblem.search(master.last, math.inf)
    except Stopped:
        pass
