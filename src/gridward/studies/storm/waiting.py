"""Repair times for planning that allow for the wait for crews, and yet do not depend on the plan."""

from dataclasses import replace

import numpy as np

from gridward.operation.storm_operator import DcOperator
from gridward.solve.clock import Clock
from gridward.studies.storm.problem import Problem, Storms
from gridward.uncertainty.storms.losses import simulate
from gridward.uncertainty.storms.sample import states_of


def with_waiting(problem: Problem, storms: Storms, crews: int, clock: Clock) -> Storms:
    """Each storm's repair times stretched by one factor, so that unhardened it costs what it does with these crews.

    A plan also shortens the queue, which this leaves out. A storm that time does not reach keeps its own times.
    """
    damage, unhardened = storms.damage, [states_of((), len(problem.assets))]
    operator = DcOperator(problem.flow, problem.assets, problem.price, storms.level, storms.wind_mw, clock)
    at_once, queued = (
        simulate(damage, operator, unhardened, one, clock).shed_cost[:, 0] for one in (None, crews)
    )
    factor = np.maximum(np.divide(queued, at_once, out=np.ones(len(damage)), where=at_once > 1e-6), 1.0)
    return replace(
        storms, damage=replace(damage, repair_hours=damage.repair_hours * factor[damage.storm, None])
    )
