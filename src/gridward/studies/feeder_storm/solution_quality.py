"""How good a plan is beyond its sample: the wait-and-see bound, and a confidence interval on the optimality gap."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridward.operation.feeder.islands import Islands
from gridward.solve.clock import Clock
from gridward.solve.status import Certificate, Gap
from gridward.studies.feeder_storm.branch_and_cut import StormPlan, branch_and_cut
from gridward.studies.feeder_storm.subproblem import Sample
from gridward.studies.feeder_storm.upgrades import Upgrades
from gridward.uncertainty import optimality_gap
from gridward.uncertainty.trials import OnProgress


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


class Replication(NamedTuple):
    """A fresh sample, and the best plan for it."""

    sample: Sample
    best: StormPlan


def gap_interval(
    plan: np.ndarray, replications: Sequence[Replication], confidence: float
) -> tuple[float, float]:
    """How much more than the best of all plans this one costs on average: an estimate, and an upper limit."""
    return optimality_gap.gap_interval([_excess(plan, *one) for one in replications], confidence)


def _excess(plan: np.ndarray, sample: Sample, best: StormPlan) -> optimality_gap.Excess:
    by_storm = sample.costs_by_storm(plan) - sample.costs_by_storm(best.measures)
    error = math.sqrt(by_storm.var(ddof=1) / len(by_storm))
    unsolved = best.cost - best.certificate.lower
    return optimality_gap.Excess(float(by_storm.mean()), error, len(by_storm) - 1, unsolved)
