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

The optimiser is `gridward.interdiction`, which the storm study shares. docs/studies/harden.md numbers the equations.
"""

from gridward.interdiction import attack, solve

__all__ = ["attack", "solve"]
