"""One solve in a process of its own, capped in time and memory. Reading the grid and imports are not timed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from benchmarks import baseline, nested_baseline
from benchmarks.problems import Problem, calm
from benchmarks.process import in_own_process
from gridward.operation.screening.screen import ContingencyScreen
from gridward.solve.clock import Clock
from gridward.solve.hitting_set_problem import Choices
from gridward.studies.harden import solve
from gridward.studies.harden.generation import Instance, Limits, Plan, Proving
from gridward.studies.harden.recourse import Recourse, ShedCosts
from gridward.studies.harden.subproblem.attacker import Attacker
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
    compile_screen()
    measured, peak_mb = in_own_process(partial(_solve, make, cap_s, proving))
    return replace(measured, peak_mb=peak_mb)


@cache
def compile_screen() -> None:
    """Fills Numba's cache, in another process. A timed one still pays for importing Numba and loading the kernels."""
    in_own_process(_screen_a_little)


def _screen_a_little() -> None:
    problem = calm("pglib_opf_case300_ieee", [])
    screen, block, no_wind = ContingencyScreen(problem.flow, Clock()), problem.blocks[0], np.zeros(0)
    threat = OutageSet(3, frozenset(range(len(problem.flow.grid.branches))))
    for size in (2, 3):
        next(screen.above(block, no_wind, threat, size, 2000.0))
    screen.among(block, no_wind, threat.draw(5000, np.random.default_rng(0)), 2000.0)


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
