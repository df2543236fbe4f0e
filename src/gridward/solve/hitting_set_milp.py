"""The hitting set problem as a MILP: the quicker way for large plans over sets that overlap little."""

import math

import numpy as np

from gridward.errors import SolverError
from gridward.solve.clock import Clock
from gridward.solve.highs import WarmProgram
from gridward.solve.hitting_set_problem import HittingSet, Members
from gridward.solve.program import Program

_SCALE = 1e5  # the objective's size, at which the tie weights stand well above HiGHS's tolerances
_EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-7, "mip_feasibility_tolerance": 1e-8}


def solve_as_milp(problem: HittingSet, start: Members, clock: Clock, nodes: float) -> Members:
    """The best plan. Raises TooCostly after so many nodes."""
    ceiling = problem.value(start) * (1 + 1e-9)
    usable = [member for member, weight in problem.weights.items() if weight <= ceiling]
    if not usable:
        return start
    program = _program(problem, usable, ceiling)
    chosen = program.columns["chosen"]
    while True:
        milp = WarmProgram(program, clock, chosen, mip_max_nodes=int(min(nodes, 2e9)), **_EXACT)
        if milp.solve() is None:
            raise SolverError("HiGHS found no plan where one is known")
        taken = np.flatnonzero(milp.values()[chosen] > 0.5)
        plan = tuple(sorted(usable[place] for place in taken))
        if problem.choices.cost(plan) <= problem.choices.allowance:
            if problem.value(plan) > ceiling * (1 + 1e-6):
                raise SolverError("HiGHS called a plan optimal that is worse than one already known")
            return plan
        program = program.with_ragged_rows("overspent", [len(taken)], taken, 1.0, -np.inf, len(taken) - 1)


def _program(problem: HittingSet, usable: list[int], ceiling: float) -> Program:
    """The incremental formulation, with a step per level of harm: a set is hit, or each step up to its harm is paid."""
    choices, scale = problem.choices, _SCALE / ceiling
    # A harm above a known plan's value is never accepted, so it needs no step of its own.
    levels, level_of = np.unique(np.minimum(list(problem.harms.values()), 2 * ceiling), return_inverse=True)
    weights = [scale * problem.weights[member] for member in usable]
    rises = scale * np.diff(levels, prepend=0.0)
    program = Program().with_columns("chosen", len(usable), weights, upper=1.0)
    program = program.with_columns("step", len(levels), rises, upper=levels <= ceiling)
    chosen, step = program.columns["chosen"], program.columns["step"]
    column = dict(zip(usable, chosen.tolist(), strict=True))
    rows = [
        [step[level], *(column[member] for member in members if member in column)]
        for members, level in zip(problem.harms, level_of, strict=True)
    ]
    program = program.with_ragged_rows("cover", list(map(len, rows)), np.concatenate(rows), 1.0, 1.0, np.inf)
    program = program.with_rows("order", [(step[:-1], 1.0), (step[1:], -1.0)], lower=0.0)
    program = program.with_ragged_rows("count", [len(usable)], chosen, 1.0, -np.inf, choices.most)
    if math.isinf(choices.budget):
        return program
    unit = _SCALE / (choices.budget or 1.0)
    spend = unit * choices.costs[usable]
    return program.with_ragged_rows("budget", [len(usable)], chosen, spend, -np.inf, unit * choices.allowance)
