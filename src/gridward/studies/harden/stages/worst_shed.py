"""The most MW that any outage sheds under a plan. The outage that costs most may shed far fewer.

It takes an attack of its own, on MW at peak load. With no wind, no load block or scenario sheds more.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gridward.interdiction.generation import Instance, Limits, Plan
from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.operation.shed import LoadBlock, Outage
from gridward.solve.clock import Stopped
from gridward.solve.status import Certificate
from gridward.studies.harden import attack
from gridward.studies.harden.inputs.instances import Instances
from gridward.studies.harden.result import WorstShedRecord, member_names
from gridward.uncertainty.ambiguity import WassersteinBall

_UNSOLVED = Certificate(0.0, np.inf, is_stopped=True)


class WorstSheds:
    """With no wind, or if `is_expected`, under the worst distribution in the highest block's ball."""

    def __init__(self, inputs: Instances, is_expected: bool = False) -> None:
        top, ball = max(zip(inputs.blocks, inputs.wind, strict=True), key=lambda pair: pair[0].level)
        # A record's highest block is the mean of many hours, and its peak is the grid's own load.
        self._level = 1.0 if inputs.has_load_record else top.level
        self._wind = ball.with_radius(ball.radius_mw) if is_expected else None
        self._folder = inputs.pool_folder
        self._has_one_price = not any(np.ptp(block.price) for block in inputs.blocks)
        is_one_case = len(inputs.blocks) == 1 and top.level == self._level and not ball.scenarios_mw.size
        self._cost_is_mw = is_one_case and self._has_one_price and top.price.any()
        self._attackers: dict[ShedCosts, Attacker] = {}

    def of(self, plans: Sequence[tuple[Instance, Plan]], limits: Limits) -> list[WorstShedRecord]:
        if self._cost_is_mw:  # up to a factor, so each plan's own attack is the answer
            return [self._from_own_attack(instance, plan) for instance, plan in plans]
        with suppress(Stopped):
            by_threat = {(one.recourse.costs, one.threat): one for one, _ in plans}
            in_mw = {key: self._in_mw(instance) for key, instance in by_threat.items()}
            asked = [(in_mw[one.recourse.costs, one.threat], plan.hardened) for one, plan in plans]
            # Seed the new pool with the likeliest outages.
            for (instance, plan), (attacked, _) in zip(plans, asked, strict=True):
                attacked.recourse(self._estimate(instance, plan)[0])
            for (_, plan), (attacked, _) in zip(plans, asked, strict=True):
                attacked.recourse(plan.outage)
            distinct = list(dict.fromkeys(asked))
            attacks = dict(zip(distinct, attack(distinct, limits), strict=True))
            return [self._from_attack(*one, attacks[key]) for one, key in zip(plans, asked, strict=True)]
        return [self._from_pool(instance, plan, _UNSOLVED) for instance, plan in plans]

    def _in_mw(self, instance: Instance) -> Instance:
        """The same instance with MW shed at the peak as its recourse."""
        instance.clock.check()
        if (costs := instance.recourse.costs) not in self._attackers:
            peak = replace(LoadBlock.in_mw(costs.flow.grid), level=self._level)
            wind = self._wind or WassersteinBall(np.zeros((1, len(costs.flow.farm_buses))), np.ones(1))
            sheds = ShedCosts(
                costs.flow, [peak], [wind.scenarios_mw], costs.clock, self._folder, costs.threads
            )
            self._attackers[costs] = Attacker(Recourse(sheds, [wind]))
        return Instance(self._attackers[costs], instance.threat, instance.choices)

    def _from_own_attack(self, instance: Instance, plan: Plan) -> WorstShedRecord:
        mw = None if plan.harm is None else plan.harm / instance.recourse.costs.blocks[0].dearest_mw
        return self._from_pool(instance, plan, plan.certificate) | {"costliest_mw": mw}

    def _from_attack(self, instance: Instance, plan: Plan, worst: Plan) -> WorstShedRecord:
        if worst.harm is None:
            return self._from_pool(instance, plan, _UNSOLVED)
        is_less_sure = worst.status == "limit" or (worst.status, plan.status) == ("assumed", "proven")
        known = self._attackers[instance.recourse.costs].recourse.known()
        return {
            "mw": worst.harm,
            "outage": member_names(worst.outage, instance.recourse.costs.flow),
            "intact_mw": known.get(()),
            "costliest_mw": known.get(plan.outage),
            "status": worst.status,
            "is_lower_bound": is_less_sure or not self._has_one_price,
            "load_level": self._level,
        }

    def _from_pool(self, instance: Instance, plan: Plan, certificate: Certificate) -> WorstShedRecord:
        outage, sheds_mw = self._estimate(instance, plan)
        return {
            "mw": sheds_mw.get(outage),
            "outage": member_names(outage, instance.recourse.costs.flow),
            "intact_mw": sheds_mw.get(()),
            "costliest_mw": None,
            "status": certificate.status,
            "is_lower_bound": certificate.status == "limit",
            "load_level": self._level,
        }

    def _estimate(self, instance: Instance, plan: Plan) -> tuple[Outage, dict[Outage, float]]:
        """The worst known outage, and the MW of each with no solve: its cost at the top load over the dearest price."""
        pool, left = instance.recourse.costs, instance.threat.after_hardening(plan.hardened)
        worst = self._wind.worst_expectation if self._wind else np.max
        sheds_mw = {
            outage: float(worst(costs[pool.top])) / pool.blocks[pool.top].dearest_mw
            for outage, costs in pool.known.items()
            if left.allows(outage)
        }
        return max(sorted(sheds_mw, key=len), key=sheds_mw.__getitem__, default=()), sheds_mw
