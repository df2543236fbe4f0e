"""The plan that utilities make: value each project alone, and buy in order of benefit per cost."""

import numpy as np

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.studies.storm.problem import plan_of
from gridward.studies.storm.recourse import Recourse


def ranking(recourse: Recourse, clock: Clock) -> Plan:
    problem = recourse.problem
    base = plan_of(problem.forced)
    net = np.zeros(len(problem.projects))
    for project in np.flatnonzero(problem.is_open).tolist():
        net[project] = recourse.objective(base, Clock()) - recourse.objective((*base, project), Clock())
    order = np.argsort(-net / np.maximum(problem.cost, 1e-9))
    return plan_of(problem.filled(order[net[order] > 0]))
