"""The worst that can happen to a plan chosen by other means."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridward.solve.cover import Choices, Members
from gridward.studies.harden.generation import Instance, Limits, Plan, harden


def judge(plans: Sequence[tuple[Instance, Members]], limits: Limits) -> list[Plan]:
    """The bounds and the status are about each plan's own cost plus harm, not about the best plan's."""
    attacks = [
        replace(
            instance,
            threat=instance.threat.after_hardening(hardened),
            choices=Choices(np.zeros(len(instance.choices.costs)), most=0),
        )
        for instance, hardened in plans
    ]
    return [
        _with_hardening(attack, hardened, instance.choices.cost(hardened))
        for (instance, hardened), attack in zip(plans, harden(attacks, limits), strict=True)
    ]


def _with_hardening(attack: Plan, hardened: Members, cost: float) -> Plan:
    steps = (
        replace(step, lower_bound=step.lower_bound + cost, upper_bound=step.upper_bound + cost)
        for step in attack.steps
    )
    return replace(
        attack,
        hardened=hardened,
        hardening_cost=cost,
        certificate=attack.certificate.plus(cost),
        steps=tuple(steps),
    )
