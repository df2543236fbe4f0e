"""How good plans are beyond their sample: one replication of the confidence interval on the optimality gap."""

from collections.abc import Sequence

import numpy as np

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.solve.status import Status
from gridward.studies.storm import solve
from gridward.studies.storm.recourse import Recourse
from gridward.uncertainty.optimality_gap import Excess


def replicate(
    fresh: Recourse, plans: Sequence[Plan], gap: float | None, clock: Clock
) -> tuple[list[Excess], Status]:
    """Each plan's excess on a fresh sample, and the status of that sample's solve.

    Raises Stopped if the time ends before the plans are evaluated. If it ends later, the interval is only wider.
    """
    damage, annuity = fresh.damage, fresh.problem.annuity
    losses = [fresh.losses(plan, clock) for plan in plans]
    best = solve(fresh, plans, gap, clock)
    least = fresh.losses(best.plan, clock.overtime())
    freedom = len(damage) - len(np.unique(damage.stratum))
    unsolved = best.certificate.upper - best.certificate.lower
    excesses = []
    for plan, own in zip(plans, losses, strict=True):
        mean = annuity[list(plan)].sum() - annuity[list(best.plan)].sum() + damage.per_year @ (own - least)
        excesses.append(Excess(float(mean), damage.standard_error(own - least), freedom, unsolved))
    return excesses, best.certificate.status
