"""Plans for a sample: the knapsack heuristic, the best plan, and what bounds the best plan's worth."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gridward.operation.feeder.islands import Islands
from gridward.solve.clock import Clock, Stopped
from gridward.solve.status import Certificate, Gap
from gridward.studies.feeder_storm.branch_and_cut import StormPlan, branch_and_cut
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.studies.feeder_storm.upgrades import Upgrades
from gridward.uncertainty.storms.damage import NONE
from gridward.uncertainty.trials import OnProgress

_SAME = 1e-10


def knapsack_plan(sample: Sample, upgrades: Upgrades, clock: Clock) -> np.ndarray:
    """Value each measure by what it saves alone, and buy the most value. At a time limit, of those valued so far."""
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


def optimal_plan(
    sample: Sample,
    upgrades: Upgrades,
    starts: Sequence[np.ndarray],
    gap: float,
    clock: Clock,
    on_change: Callable[[float, float], None] = lambda lower, upper: None,
) -> StormPlan:
    """The best plan, no worse than any of `starts`, and without spending that saves nothing on the sample."""
    plan = branch_and_cut(
        sample, upgrades, min([*starts, upgrades.nothing()], key=sample.cost_at_most), gap, clock, on_change
    )
    measures, costs = plan.measures.copy(), upgrades.costs
    for line in sorted(np.flatnonzero(measures), key=lambda line: -costs[line, measures[line]]):
        chosen = measures[line]
        for measure in np.argsort(costs[line], kind="stable").tolist():
            measures[line] = measure
            if measure == chosen or (
                clock.remaining_s and sample.cost_at_most(measures) <= plan.cost * (1 + _SAME)
            ):
                break
    return plan.beside(measures, sample.cost_at_most(measures))


def wait_and_see(
    islands: Islands,
    storms: np.ndarray,
    upgrades: Upgrades,
    plan: np.ndarray,
    plan_cost: float,
    gap: float,
    clock: Clock,
    on_progress: OnProgress = lambda *_: None,
) -> Certificate:
    """Bounds on the mean cost if each storm were known before the budget is spent.

    A storm that time does not reach counts as anything from nothing to its cost under `plan`, whose mean over
    all the storms is at most `plan_cost`.
    """
    lower = upper = noise = under_plan = 0.0
    count, began_s = len(storms), clock.seconds
    for done, storm in enumerate(storms, 1):
        if not clock.remaining_s:
            upper += plan_cost - under_plan
            break
        sample = Sample(islands, storm[None])
        best = branch_and_cut(sample, upgrades, plan, gap, clock).certificate.scaled(1 / count)
        lower, upper, noise = lower + best.lower, upper + best.upper, noise + best.gap.absolute
        under_plan += sample.cost_bounds(plan)[0] / count
        on_progress(done, count, (clock.seconds - began_s) * (count / done - 1), clock.remaining_s)
    return Certificate(lower, upper, Gap(gap, noise, 1e-9 * plan_cost))


@dataclass(frozen=True, eq=False)
class Replication:
    """A fresh sample, and the best plan for it."""

    sample: Sample
    best: StormPlan


def gap_interval(
    plan: np.ndarray, replications: Sequence[Replication], confidence: float
) -> tuple[float, float]:
    """How much more than the best of all plans this one costs on average: an estimate, and an upper limit.

    It is Bayraksan and Morton's (2006) single replication procedure, averaged over the replications. One that was
    not solved fully counts by its lower bound.
    """
    from scipy.special import stdtrit

    excess = np.array(
        [
            one.sample.costs_by_storm(plan) - one.sample.costs_by_storm(one.best.measures)
            for one in replications
        ]
    )
    unsolved = np.mean([one.best.cost - one.best.certificate.lower for one in replications])
    estimate = max(float(excess.mean() + unsolved), 0.0)
    error = math.sqrt(excess.var(axis=1, ddof=1).mean() / excess.size)
    return estimate, estimate + float(stdtrit(excess.size - len(excess), confidence)) * error
