"""One solve in a process of its own, capped in time and memory. Reading the grid and imports are not timed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from benchmarks import baseline, nested_baseline
from benchmarks.problems import Problem, calm
from benchmarks.process import Result, in_own_process
from gridward.interdiction.generation import Instance, Limits, Plan, Proving
from gridward.interdiction.recourse import Recourse, ShedCosts
from gridward.interdiction.subproblem.attacker import Attacker
from gridward.solve.clock import Clock
from gridward.solve.compiling import on_first_compilation
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve
from gridward.uncertainty.outages import OutageSet


@dataclass(frozen=True)
class Measured:
    seconds: float
    setup_seconds: float
    peak_mb: float
    answers: list[tuple[float, float, str]]  # per cell: lower bound, assumed upper bound, status

    @property
    def closed(self) -> int:
        return sum(status != "limit" for *_, status in self.answers)

    @property
    def finished(self) -> bool:
        return self.closed == len(self.answers)


def measure(make: Callable[[], Problem], cap_s: float, proving: Proving | None) -> Measured:
    """The product with this kind of proving, or, with None, the baseline."""
    measured, peak_mb = once_compiled(partial(_solve, make, cap_s, proving))
    return replace(measured, peak_mb=peak_mb)


def once_compiled(call: Callable[[], Result]) -> tuple[Result, float]:
    """As `in_own_process`, again if Numba compiled anything. Importing it and loading its cache are still timed."""
    _warm_up()
    for _ in range(3):
        (result, has_compiled), peak_mb = in_own_process(partial(_watched, call))
        if not has_compiled:
            return result, peak_mb
    raise RuntimeError("Numba compiles in every run; can its cache be written?")


@cache
def _warm_up() -> None:
    """So that a long row seldom has to be run twice."""
    in_own_process(partial(_solve, partial(calm, "pglib_opf_case300_ieee", [(3, 5)]), 120, "if cheap"))


def _watched(call: Callable[[], Result]) -> tuple[Result, bool]:
    compilations: list[None] = []
    with on_first_compilation(lambda: compilations.append(None)):
        return call(), bool(compilations)


def _solve(make: Callable[[], Problem], cap_s: float, proving: Proving | None) -> Measured:
    setup = Clock()
    problem = make()
    setup_seconds, clock = setup.seconds, Clock(cap_s)
    answers = _product(problem, clock, proving) if proving else _baseline(problem, clock)
    return Measured(clock.seconds, setup_seconds, 0.0, answers)


def plans(problem: Problem, clock: Clock, proving: Proving) -> list[Plan]:
    costs = ShedCosts(problem.flow, problem.blocks, [ball.scenarios_mw for ball in problem.wind], clock)
    attacker, count = Attacker(Recourse(costs, problem.wind)), len(problem.flow.grid.branches)
    instances = [
        Instance(
            attacker,
            OutageSet(cell.outages, frozenset(range(count))),
            Choices(np.full(count, cell.cost), most=cell.most),
        )
        for cell in problem.cells
    ]
    return solve(instances, Limits(problem.gap, proving))


def _product(problem: Problem, clock: Clock, proving: Proving) -> list[tuple[float, float, str]]:
    found = plans(problem, clock, proving)
    return [(plan.lower_bound, plan.certificate.assumed_upper, plan.status) for plan in found]


def _baseline(problem: Problem, clock: Clock) -> list[tuple[float, float, str]]:
    method = nested_baseline if problem.flow.switching else baseline
    answers = (method.solve(problem, cell, clock) for cell in problem.cells)
    return [(one.lower_bound, one.upper_bound, "assumed" if one.is_closed else "limit") for one in answers]
