"""The lines to harden and the generator sites that leave a feeder least hurt by the worst hurricane.

Two-stage robust optimisation, or defender-attacker-defender (Yuan, Wang, Qiu, Chen, Kang and Zeng, 2016):

    min over plans x      hardened lines and generator sites, within their counts and the budget
    max over damage u     in each period, so many failures of unhardened lines in one zone; they stay down
    min over dispatch     Σ hours × priority × load shed, by LinDistFlow

The paper's column-and-constraint generation copies the network into its master for each damage. Here the master
holds only cuts, and the subproblem is an interdiction MILP. Both are in `gridward.feeders.hurricane`, since the
storm study solves this model too. docs/studies/feeder-hurricane.md numbers the equations.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridward.feeders.hurricane.generation import HurricanePlan, HurricaneProblem
    from gridward.feeders.hurricane.subproblem import Proving


def solve(
    problems: "Sequence[HurricaneProblem]", gap: float = 0.0, proving: "Proving" = "if cheap"
) -> "list[HurricanePlan]":
    """The best plan for each problem, by constraint generation. At a time limit, the incumbent and its bounds."""
    from gridward.feeders.hurricane.generation import ConstraintGeneration

    loops = [ConstraintGeneration(problem, gap, proving) for problem in problems]
    for loop in loops:  # first, so that a time limit leaves no problem without a plan
        loop.run_heuristics()
    for loop in loops:
        loop.run_exactly()
    return [loop.best_plan() for loop in loops]
