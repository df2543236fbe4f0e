"""Repair times for planning that allow for the wait for crews, and yet do not depend on the plan."""

from dataclasses import replace

import numpy as np

from gridward.operation.storm_operator import DcOperator
from gridward.solve.clock import Clock
from gridward.studies.storm.problem import Problem, Storms
from gridward.uncertainty.storms.losses import simulate
from gridward.uncertainty.storms.sample import DamageSample, states_of

_MOST_STORMS = 250


def waiting_factor(problem: Problem, storms: Storms, crews: int, clock: Clock) -> float:
    """How many times as much the unhardened grid's shed costs a year with these crews as with unlimited ones.

    It is one factor for all storms. A factor for each would overrate the largest storms' lesser lines, which crews
    leave until last anyway.
    """
    count, unhardened = len(storms.damage), [states_of((), len(problem.assets))]
    if not count:
        return 1.0
    chosen = np.unique(np.linspace(0, count - 1, _MOST_STORMS).astype(int))
    damage = DamageSample.join([storms.damage.part(storm, count) for storm in chosen.tolist()])
    level, wind_mw = storms.level[chosen], storms.wind_mw[chosen]
    operator = DcOperator(problem.flow, problem.assets, problem.price, level, wind_mw, clock)
    at_once, queued = (simulate(damage, operator, unhardened, one, clock) for one in (None, crews))
    per_year = damage.per_year * (at_once.done & queued.done)
    least = float(per_year @ at_once.shed_cost[:, 0])
    return max(float(f"{per_year @ queued.shed_cost[:, 0] / least:.3g}"), 1.0) if least > 0 else 1.0


def stretched(storms: Storms, factor: float) -> Storms:
    return replace(storms, damage=replace(storms.damage, repair_hours=factor * storms.damage.repair_hours))
