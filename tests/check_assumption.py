"""How often the search, without its proof, misses the worst pair of outages on small random grids."""

import numpy as np
from oracles.grids import random_case

from gridward.interdiction.generation import Instance, Limits, Proving
from gridward.interdiction.recourse import Recourse
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve
from gridward.uncertainty.outages import OutageSet

SEEDS = 400


def worst_shed(kind: str, seed: int, proving: Proving) -> float:
    grid = random_case(seed, 7, 4, kind).grid()
    threat = OutageSet(2, frozenset(range(len(grid.branches))))
    instance = Instance(
        Attacker(Recourse.in_mw(grid, Clock())), threat, Choices(np.zeros(len(grid.branches)), most=0)
    )
    return solve([instance], Limits(proving=proving))[0].lower_bound


def main() -> None:
    for kind in ("congested", "capacitor", "lopsided", "shifter"):
        pairs = [(worst_shed(kind, seed, "never"), worst_shed(kind, seed, "always")) for seed in range(SEEDS)]
        missed = [1 - found / worst for found, worst in pairs if worst > found + 0.01]
        print(
            f"{kind}: missed on {len(missed)} of {SEEDS}, by up to {max(missed, default=0):.0%}", flush=True
        )


if __name__ == "__main__":
    main()
