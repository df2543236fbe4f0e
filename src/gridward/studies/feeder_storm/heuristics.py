"""Heuristics around the branch and cut: a knapsack for its first incumbent, and a pass that trims its answer."""

from contextlib import suppress

import numpy as np

from gridward.solve.clock import Clock, Stopped
from gridward.studies.feeder_storm.branch_and_cut import StormPlan
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.studies.feeder_storm.upgrades import Upgrades
from gridward.uncertainty.storms.damage import NONE

_SAME = 1e-10


def knapsack_plan(sample: Sample, upgrades: Upgrades, clock: Clock) -> np.ndarray:
    """Chen's (2016) knapsack, which values each measure by what it saves alone, as far as time allows."""
    values, measures = np.zeros(upgrades.costs.shape), upgrades.nothing()
    unhardened = sample.cost_at_most(measures)
    with suppress(Stopped):
        for line, measure in np.argwhere(upgrades.on_offer).tolist():
            if measure != NONE:
                clock.check()
                measures[line] = measure
                values[line, measure] = unhardened - sample.cost(measures)
                measures[line] = NONE
    return upgrades.most_valuable(values * (values > _SAME * unhardened), clock.overtime(1.0))


def without_idle_spending(plan: StormPlan, sample: Sample, upgrades: Upgrades, clock: Clock) -> StormPlan:
    """Replaces each measure, the dearest first, by the cheapest that does as well on the sample."""
    measures, costs, allowed = plan.measures.copy(), upgrades.costs, plan.cost * (1 + _SAME)
    for line in sorted(np.flatnonzero(measures), key=lambda line: -costs[line, measures[line]]):
        chosen = measures[line]
        for measure in np.argsort(costs[line], kind="stable").tolist():
            measures[line] = measure
            if measure == chosen or (clock.remaining_s and sample.cost_at_most(measures) <= allowed):
                break
    return plan.with_measures(measures, sample)
