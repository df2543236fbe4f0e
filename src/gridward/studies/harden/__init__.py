"""Transmission hardening under the N-k criterion and uncertain wind (Bagheri, Zhao, Qiu and Wang, 2019).

A two-stage distributionally robust problem, in defender-attacker-defender form:

    min over plans x    cost(x) + max over outages S that x leaves exposed    harm(S)
    harm(S)           = Σ over load blocks    max over P in the block's Wasserstein ball    E_P[cost of DC load shed]

A plan or an outage is a set of members: branches, units, substations or shared towers. The recourse value harm(S) does
not depend on x, so the master is a weighted hitting set over a pool of known outages, with no network in it.
The threat is the N-k uncertainty set. A plan "leaves" the outages that contain no hardened member.

The master's optimum is a certain lower bound. Upper bounds come from the subproblem, and set the status:

    proven        the gap is closed with no assumption
    assumed       it is closed if a lost member sheds no more than the power it carried
    limit         the work stopped first

    generation    the constraint-generation loop, with its `Instance` and its `Plan`
    subproblem    the attacker: an outage that a plan leaves and that exceeds a cutoff, or a proof that there is none
    recourse      harm(S), and the pool

docs/studies/harden.md numbers the equations.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # every job imports this file, so it loads no solver until it is called
    from gridward.solve.hitting_set_problem import Members
    from gridward.studies.harden.generation import Instance, Limits, Plan


def solve(instances: Sequence["Instance"], limits: "Limits") -> list["Plan"]:
    """The best plan for each instance, by constraint generation over outages.

    Each phase runs on all instances before the next, so that a time limit leaves none without an incumbent.
    """
    from gridward.solve.hitting_set import HittingSetMaster
    from gridward.studies.harden.generation import ConstraintGeneration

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
