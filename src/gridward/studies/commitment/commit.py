"""The schedule whose commitment cost plus worst dispatch cost is least."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridward.errors import SolverError
from gridward.operation.commitment.day import Day
from gridward.operation.commitment.dispatch import Dispatch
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
    """`cost` is that of the worst day found, so the schedule's true worst lies between it and `upper_bound`."""

    on: np.ndarray
    worst_errors_mw: np.ndarray
    cost: float
    lower_bound: float
    upper_bound: float
    status: Literal["proven", "assumed", "limit"]
    seconds: float
    steps: list[Step]
    exact_solves: int


class Share(Clock):
    """A share of another clock's remaining time, which also ends when that one is interrupted."""

    def __init__(self, whole: Clock, share: float) -> None:
        super().__init__(whole.remaining_s * share)
        self._whole = whole

    @property
    def remaining_s(self) -> float:
        return min(super().remaining_s, self._whole.remaining_s)


def commit(
    problem: Problem,
    days: BudgetSet,
    gap: float,
    clock: Clock,
    on_change: Callable[[float, float], None] = lambda lower, upper: None,
) -> Schedule:
    gap, started_s, watched = max(gap, _LEAST_GAP), clock.seconds, set[Limit]()
    gains = problem.cost < 0
    bounds = Bounds(on_change, lower=float(problem.cost[gains] @ problem.upper[gains]))
    loop_clock = Share(clock, _SHARE_FOR_THE_LOOP)
    master = ScheduleMaster(problem, loop_clock, bounds, watched, gap)
    weather = Weather(problem, days, loop_clock, bounds, watched, gap)
    try:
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
    dispatch = Dispatch(problem.given(on), Clock(), watched)
    tried = [weather.worst_found.get(plan, days.dearest(1.0)), *(one.errors_mw for one in master.copies.days)]
    worst = max(map(dispatch.solve, tried), key=lambda outcome: outcome.cost)
    certain = weather.certain[plan] if bounds.uppers else loose_bound(dispatch, days)
    lower, upper = _around(worst.cost, bounds.lower, certain, problem.day)

    def closes(bound: float) -> bool:
        return bound - lower <= max(gap * abs(bound), _SLACK)

    status: Literal["proven", "assumed", "limit"] = "proven" if closes(upper) else "limit"
    is_refuted = worst.cost > bounds.upper + _LEAST_GAP * abs(worst.cost)
    if status == "limit" and bounds.uppers and not is_refuted and closes(bounds.upper):
        status, upper = "assumed", max(bounds.upper, worst.cost)
    seconds = clock.seconds - started_s
    return Schedule(
        on, worst.errors_mw, worst.cost, lower, upper, status, seconds, bounds.steps, weather.exact_solves
    )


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
            weather.search(master.last, math.inf)
    except Stopped:
        pass
