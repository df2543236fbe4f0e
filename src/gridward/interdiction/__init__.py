"""Defender-attacker-defender hardening: the plan whose worst outage does least harm, and the worst outage of a plan.

The hardening study states the formulation. The storm study sets such plans beside its own.

    generation    the constraint-generation loop, with its `Instance` and its `Plan`
    subproblem    the attacker: an outage that a plan leaves and that exceeds a cutoff, or a proof that there is none
    recourse      harm(S), and the pool
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # every job imports this file, so it loads no solver until it is called
    from gridward.interdiction.generation import Instance, Limits, Plan
    from gridward.solve.hitting_set_problem import Members


def solve(instances: Sequence["Instance"], limits: "Limits") -> list["Plan"]:
    """The best plan for each instance, by constraint generation over outages.

    Each phase runs on all instances before the next, so that a time limit leaves none without an incumbent.
    """
    from gridward.interdiction.generation import ConstraintGeneration
    from gridward.solve.hitting_set import HittingSetMaster

    loops = [ConstraintGeneration(HittingSetMaster(one.choices, one.clock), one, limits) for one in instances]
    for loop in loops:
        loop.grow_pool_heuristically()
    for loop in loops:
        loop.search()  # under the assumption that a lost member sheds no more than it carried
    for loop in sorted(loops, key=lambda loop: loop.turn):
        loop.prove()  # without that assumption
    for loop in loops:
        loop.converge()  # a proof may have added to a shared pool what another instance's search missed
    return [loop.incumbent() for loop in loops]


def attack(plans: Sequence[tuple["Instance", "Members"]], limits: "Limits") -> list["Plan"]:
    """The worst outage that each given plan leaves. Bounds and status are about that plan's own objective."""
    attacks = solve([instance.after_hardening(hardened) for instance, hardened in plans], limits)
    return [
        worst.with_hardening(hardened, instance.choices.cost(hardened))
        for (instance, hardened), worst in zip(plans, attacks, strict=True)
    ]
