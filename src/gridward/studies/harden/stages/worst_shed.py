"""The most MW that any outage sheds under a plan. The outage that costs most may shed far fewer.

It takes an attack of its own, on MW at peak load. With no wind, no load block or scenario sheds more.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gridward.operation.shed import LoadBlock, Outage
from gridward.solve.clock import Stopped
from gridward.solve.cover import Members
from gridward.solve.status import Status
from gridward.studies.harden import attack
from gridward.studies.harden.generation import Instance, Limits, Plan
from gridward.studies.harden.recourse import Recourse, ShedCosts
from gridward.studies.harden.subproblem.attacker import Attacker
from gridward.studies.harden.subproblem.enumeration import with_enumeration
from gridward.uncertainty.ambiguity import Ambiguity
from gridward.uncertainty.outages import Threat


@dataclass(frozen=True)
class WorstShed:
    mw: float | None  # None if no outage was solved in time
    outage: Outage
    intact_mw: float | None  # with nothing out
    costliest_mw: float | None  # after the outage that costs most
    status: Status
    is_lower_bound: bool  # the search was cut short, or prices by bus may make the operator shed more


class WorstSheds:
    """For plans that share a pool. `level` scales the loads to their peak.

    The shed is with no wind, or else as expected under the worst distribution in the ball `wind`.
    """

    def __init__(
        self, costs: ShedCosts, level: float, wind: Ambiguity | None = None, folder: Path | None = None
    ) -> None:
        self.level, self._costs, self._wind, self._folder = level, costs, wind, folder
        self._has_one_price = not any(np.ptp(block.price) for block in costs.blocks)
        self._attacker: Attacker | None = None

    def of(
        self, plans: Sequence[tuple[Instance, Plan]], limits: Limits, enumerating: bool
    ) -> list[WorstShed]:
        """With `enumerating`, a threat that is small enough gets an `EnumeratingAttacker`, which suits many plans."""
        if self._cost_is_mw():
            return [
                replace(
                    self._known(instance.threat, plan.hardened, plan.status), costliest_mw=self._as_mw(plan)
                )
                for instance, plan in plans
            ]
        attacks: dict[tuple[Threat, Members], Plan] = {}
        with suppress(Stopped):
            in_mw = {instance.threat: instance for instance, _ in plans}
            in_mw = {threat: self._in_mw(instance, enumerating) for threat, instance in in_mw.items()}
            asked = list(dict.fromkeys((instance.threat, plan.hardened) for instance, plan in plans))
            for threat, hardened in asked:
                in_mw[threat].recourse(self._known(threat, hardened, "limit").outage)
            for instance, plan in plans:
                in_mw[instance.threat].recourse(plan.outage)
            solved = attack([(in_mw[threat], hardened) for threat, hardened in asked], limits)
            attacks = dict(zip(asked, solved, strict=True))
        return [
            self._found(instance.threat, plan, attacks.get((instance.threat, plan.hardened)))
            for instance, plan in plans
        ]

    def _cost_is_mw(self) -> bool:
        block, flow = self._costs.blocks[0], self._costs.flow
        is_one_case = len(self._costs.blocks) == 1 and block.level == self.level and not flow.farm_buses
        return is_one_case and self._has_one_price and bool(block.price.any())

    def _as_mw(self, plan: Plan) -> float | None:
        return None if plan.harm is None else plan.harm / self._costs.blocks[0].dearest_mw

    def _in_mw(self, instance: Instance, enumerating: bool) -> Instance:
        self._costs.clock.check()
        if self._attacker is None:
            flow = self._costs.flow
            peak = replace(LoadBlock.in_mw(flow.grid), level=self.level)
            wind = self._wind or Ambiguity(np.zeros((1, len(flow.farm_buses))), np.ones(1))
            costs = ShedCosts(flow, [peak], [wind.scenarios_mw], self._costs.clock, self._folder)
            self._attacker = Attacker(Recourse(costs, [wind]))
        in_mw = Instance(self._attacker, instance.threat, instance.choices)
        return with_enumeration(in_mw) if enumerating else in_mw

    def _found(self, threat: Threat, plan: Plan, worst: Plan | None) -> WorstShed:
        if worst is None or worst.harm is None or self._attacker is None:
            return self._known(threat, plan.hardened, "limit")
        is_less_sure = worst.status == "limit" or (worst.status, plan.status) == ("assumed", "proven")
        known = self._attacker.recourse.known()
        is_lower_bound = is_less_sure or not self._has_one_price
        intact_mw, costliest_mw = known.get(()), known.get(plan.outage)
        return WorstShed(worst.harm, worst.outage, intact_mw, costliest_mw, worst.status, is_lower_bound)

    def _known(self, threat: Threat, hardened: Members, status: Status) -> WorstShed:
        """An estimate that needs no solve: the pool's costs in the highest block, divided by the dearest price."""
        left, per_mw = threat.after_hardening(hardened), self._costs.blocks[self._costs.top].dearest_mw
        worst = self._wind.worst_expectation if self._wind else np.max
        sheds_mw = {
            outage: float(worst(costs[self._costs.top])) / per_mw
            for outage, costs in self._costs.known.items()
            if left.allows(outage)
        }
        outage = max(sorted(sheds_mw, key=len), key=sheds_mw.__getitem__, default=())
        return WorstShed(sheds_mw.get(outage), outage, sheds_mw.get(()), None, status, status == "limit")
