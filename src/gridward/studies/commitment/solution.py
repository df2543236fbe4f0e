"""The incumbent schedule with its worst scenario and its bounds, wherever the search stopped."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gridward.solve.bounds import Step
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Certificate, Gap
from gridward.studies.commitment.master import ScheduleMaster
from gridward.studies.commitment.model.day import Day
from gridward.studies.commitment.model.dispatch import Outcome, RecourseLp
from gridward.studies.commitment.subproblem import Subproblem, loose_bound
from gridward.studies.commitment.uncertainty_set import BudgetSet

_SLACK = 1e-3  # in money
_ROUNDING = 1e-4  # in MWh, and as a share of the cost


@dataclass(frozen=True, eq=False)
class Solution:
    """The schedule's worst-case cost lies between the cost of `worst` and the certificate's upper bound."""

    on: np.ndarray
    worst: Outcome | None  # the costliest scenario found; None if there was no time to dispatch any
    certificate: Certificate
    seconds: float
    steps: list[Step]


def tolerance(day: Day, gap: float) -> Gap:
    return Gap(gap, _SLACK, _ROUNDING * (day.shed_price + day.surplus_price), _ROUNDING)


def unsolved(day: Day, uncertainty: BudgetSet, reserve_mwh: float) -> Solution:
    """Every unit on, with the bounds that need no solver."""
    on = day.everything_on()
    upper = _blackout(day, uncertainty, reserve_mwh, on)
    return Solution(on, None, Certificate(day.least_cost, upper, is_stopped=True), 0.0, [])


def best_solution(master: ScheduleMaster, subproblem: Subproblem, clock: Clock, started_s: float) -> Solution:
    """The schedule with the least upper bound, else the master's last, else every unit on.

    It is dispatched in each of the master's scenarios, which checks the bounds against a true cost.
    """
    problem, uncertainty, bounds = subproblem.problem, subproblem.uncertainty, subproblem.bounds
    day, is_checked = problem.day, False
    fallback = tuple(day.everything_on().ravel().tolist())
    plan = min(bounds.uppers, key=bounds.uppers.__getitem__, default=master.last or fallback)
    on = np.reshape(plan, (day.hours, -1)) > 0
    found = [subproblem.worst_found[plan]] if plan in subproblem.worst_found else []
    certain = bounds.certain(plan) if bounds.uppers else _blackout(day, uncertainty, problem.reserve_mwh, on)
    tried = [one.errors_mw for one in master.form.scenarios]
    with suppress(Stopped):
        (overtime := clock.overtime()).check()
        dispatch = RecourseLp(problem.given(on), overtime, subproblem.monitored)
        for errors_mw in [uncertainty.worst_vertex(1.0)] * (not found) + tried:
            found.append(dispatch.solve(errors_mw))
        is_checked = True
        if not bounds.uppers:
            certain = min(certain, loose_bound(dispatch, uncertainty))
    allowed = tolerance(day, subproblem.gap)
    certificate = Certificate(bounds.lower, certain, allowed, bounds.upper, is_stopped=not found)
    worst = max(found, key=lambda outcome: outcome.cost, default=None)
    # Only the costliest of all the master's scenarios is sure to reach the lower bound.
    if worst is not None and (is_checked or worst.cost >= certificate.lower):
        certificate = certificate.including(worst.cost)
    return Solution(on, worst, certificate, clock.seconds - started_s, bounds.steps)


def _blackout(day: Day, uncertainty: BudgetSet, reserve_mwh: float, on: np.ndarray) -> float:
    return day.blackout_cost(on, float(uncertainty.worst_vertex(1.0 * ~day.is_plant).sum()) + reserve_mwh)
