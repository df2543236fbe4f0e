"""The schedule whose commitment cost plus worst dispatch cost is least."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridward.errors import SolverError
from gridward.operation.commitment.day import Day
from gridward.operation.commitment.dispatch import Dispatch, Outcome
from gridward.operation.commitment.lines import Limit
from gridward.operation.commitment.problem import Problem
from gridward.solve.clock import Clock, Stopped
from gridward.solve.generation import generate
from gridward.solve.loop import Bounds, Step
from gridward.studies.commitment.adversary import Weather, loose_bound
from gridward.studies.commitment.master import ScheduleMaster
from gridward.uncertainty.net_demand import BudgetSet

_LEAST_GAP = 1e-6  # below it the solver's tolerances decide
_SLACK = 1e-3  # in money
_ROUNDING = 1e-4
_SHARE_FOR_THE_LOOP = 0.9  # the rest is for bounding the last schedule, if time runs out


@dataclass(frozen=True, eq=False)
class Schedule:
    """The schedule's true worst lies between the cost of `worst` and `upper_bound`."""

    on: np.ndarray
    worst: Outcome | None  # the dearest day found; None if there was no time to dispatch any
    lower_bound: float
    upper_bound: float
    status: Literal["proven", "assumed", "limit"]
    seconds: float
    steps: list[Step]
    exact_solves: int


def unsolved(day: Day, days: BudgetSet, reserve_mwh: float) -> Schedule:
    """Every unit on, with the bounds that need no solver."""
    on = day.everything_on()
    return Schedule(on, None, day.least_cost, _blackout(day, days, reserve_mwh, on), "limit", 0.0, [], 0)


def commit(
    problem: Problem,
    days: BudgetSet,
    gap: float,
    clock: Clock,
    on_change: Callable[[float, float], None] = lambda lower, upper: None,
) -> Schedule:
    gap, started_s, watched = max(gap, _LEAST_GAP), clock.seconds, set[Limit]()
    bounds = Bounds(on_change, lower=problem.day.least_cost)
    loop_clock = clock.part(_SHARE_FOR_THE_LOOP * clock.remaining_s)
    master = ScheduleMaster(problem, loop_clock, bounds, watched, gap)
    weather = Weather(problem, days, loop_clock, bounds, watched, gap)
    try:
        loop_clock.check()
        with bounds.timing():
            weather.known.append(master.begin(days))
        # The rule usually needs little of the gap, so the master first gets most of it.
        for share, weather.may_be_exact in ((0.95 if days.is_a_point else 0.7, False), (1 / 3, True)):
            master.own_gap = share * gap
            generate(master, weather, bounds, loop_clock, gap, _SLACK)
            loop_clock.check()
    except Stopped:
        _bound_the_last(master, weather, clock)
    fallback = tuple(problem.day.everything_on().ravel().tolist())
    plan = min(bounds.uppers, key=bounds.uppers.__getitem__, default=master.last or fallback)
    on = np.reshape(plan, (problem.day.hours, -1)) > 0
    found = [weather.worst_found[plan]] if plan in weather.worst_found else []
    certain = weather.certain.get(plan, _blackout(problem.day, days, problem.reserve_mwh, on))
    tried, is_checked = [one.errors_mw for one in master.copies.days], False
    with suppress(Stopped):
        (overtime := clock.overtime()).check()
        dispatch = Dispatch(problem.given(on), overtime, watched)
        for errors_mw in [days.dearest(1.0)] * (not found) + tried:
            found.append(dispatch.solve(errors_mw))
        is_checked = True
        if not bounds.uppers:
            certain = min(certain, loose_bound(dispatch, days))
    seconds, solves = clock.seconds - started_s, weather.exact_solves
    if not found:
        return Schedule(on, None, bounds.lower, certain, "limit", seconds, bounds.steps, solves)
    worst = max(found, key=lambda outcome: outcome.cost)
    # Only the dearest of all the master's days is sure to reach the lower bound.
    lower = bounds.lower if is_checked else min(bounds.lower, worst.cost)
    lower, upper = _around(worst.cost, lower, certain, problem.day)

    def closes(bound: float) -> bool:
        return bound - lower <= max(gap * abs(bound), _SLACK)

    status: Literal["proven", "assumed", "limit"] = "proven" if closes(upper) else "limit"
    is_refuted = worst.cost > bounds.upper + _LEAST_GAP * abs(worst.cost)
    if status == "limit" and bounds.uppers and not is_refuted and closes(bounds.upper):
        status, upper = "assumed", max(bounds.upper, worst.cost)
    return Schedule(on, worst, lower, upper, status, seconds, bounds.steps, solves)


def _blackout(day: Day, days: BudgetSet, reserve_mwh: float, on: np.ndarray) -> float:
    return day.blackout_cost(on, float(days.dearest(1.0 * ~day.is_plant).sum()) + reserve_mwh)


def _around(cost: float, lower: float, upper: float, day: Day) -> tuple[float, float]:
    """The dearest of the master's days and the search's must lie between the bounds, but for rounding."""
    if max(lower - cost, cost - upper) > _ROUNDING * (abs(cost) + day.shed_price + day.surplus_price):
        raise SolverError(
            f"a day costs {cost:,.2f}, outside HiGHS's bounds of {lower:,.2f} to {upper:,.2f}; "
            "try a lower load.shed_price and load.surplus_price"
        )
    return min(lower, cost), max(upper, cost)


def _bound_the_last(master: ScheduleMaster, weather: Weather, clock: Clock) -> None:
    weather.clock = clock
    try:
        if master.last is not None:
            clock.check()
            weather.search(master.last, math.inf)
    except Stopped:
        pass
