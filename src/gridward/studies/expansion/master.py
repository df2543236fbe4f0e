"""The master problem: the best plan against the scenarios found so far, with a copy of the recourse LP for each."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gridward.errors import InputError, SolverError
from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.solve.generation import Proposal
from gridward.solve.highs import LEAN_MIP
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program
from gridward.solve.status import Certificate, Gap
from gridward.studies.expansion.problem import Block, Problem
from gridward.studies.expansion.recourse import Recourse, with_network_rows

# A local search supplies the incumbent, so HiGHS's own searches for one only cost time.
# The tolerance, times a big-M, is how far a built line may break its voltage law.
MILP_OPTIONS: dict[str, Any] = LEAN_MIP | {"mip_feasibility_tolerance": 1e-8}
_BETTER = 1e-9
_MOST_EXCLUDED = 8


class Master:
    def __init__(
        self,
        recourse: Recourse,
        clock: Clock,
        gap: Gap,
        scenarios: Sequence[np.ndarray],
        start: Plan,
        offset: Callable[[np.ndarray], float] = lambda _: 0.0,
    ) -> None:
        """`offset` is taken off a scenario's cost, which makes that a regret. A proposal is within `gap`."""
        self._recourse, self._clock, self._gap, self._offset = recourse, clock, gap, offset
        self.scenarios, self.plan = list(scenarios), start

    def add(self, scenario: np.ndarray) -> None:
        self.scenarios.insert(0, scenario)

    def value(self, plan: Plan, enough: float = math.inf) -> float:
        """The plan's worst objective over the scenarios. It returns early once that reaches `enough`."""
        worst = -math.inf
        for place, scenario in enumerate(self.scenarios):
            worst = max(worst, self._objective(plan, scenario))
            if worst >= enough:
                self.scenarios.insert(0, self.scenarios.pop(place))  # it will likely beat the next plan too
                break
        return worst

    def guess(self) -> Plan:
        """Local search: change one line's period at a time while that lowers the objective."""
        best = self.value(self.plan)
        while self._clock.remaining_s:
            before = self.plan
            for plan in self._recourse.problem.neighbours(before):
                if self._clock.remaining_s and (value := self.value(plan, best)) < best - _BETTER:
                    self.plan, best = plan, value
            if self.plan == before:
                break
        return self.plan

    def solve(self) -> Proposal:
        """The MILP starts with the scenarios and limits that bind, and gains those that its solution violates."""
        problem, bound = self._recourse.problem, -math.inf
        best = self.value(self.guess())
        held, excluded = self._binding(), list[Plan]()
        with self._recourse.surviving_failure():
            while not self._gap.is_closed(bound, best) and self._clock.remaining_s:
                program, size = self._program(held, excluded), (len(held), len(self._recourse.monitored))
                lines = program.columns["lines"]
                options = MILP_OPTIONS | {"mip_abs_gap": self._gap.allowed(best) / 2}
                start = None if self.plan in excluded else (lines, as_columns(self.plan, problem))
                solved = solve_milp(program, lines, self._clock, 0.0, start, **options)
                if solved.values is None and solved.is_finished and math.isinf(best):
                    name = problem.flow.grid.name
                    raise InputError(f"{name}: its phase shifts overload a branch under every plan")
                # The MILP bounds the plans that it holds, and no excluded plan costs less than the best.
                proved = min(solved.bound, best) if self.plan in excluded else solved.bound
                value, plan = math.inf, self.plan
                if solved.values is not None:
                    value = self.value(plan := as_plan(solved.values, program, problem))
                if value < best - _BETTER:
                    self.plan, best = plan, value
                if self._gap.is_crossed(max(bound, proved), best):
                    bound = -math.inf
                    raise SolverError("HiGHS ruled out a plan that is known to work")
                bound = max(bound, proved)
                if solved.values is None:
                    break
                held.setdefault(*self._worst(plan))
                if size == (len(held), len(self._recourse.monitored)):
                    # A binary within its tolerance of zero let a big-M through, so the MILP underrates this plan.
                    if len(excluded) == _MOST_EXCLUDED:
                        break
                    excluded.append(plan)
        return Proposal(self.plan, best, Certificate(bound, best, self._gap).lower)

    def _objective(self, plan: Plan, scenario: np.ndarray) -> float:
        return self._recourse.cost(plan, scenario) - self._offset(scenario)

    def _worst(self, plan: Plan) -> tuple[bytes, np.ndarray]:
        scenario = max(self.scenarios, key=lambda scenario: self._objective(plan, scenario))
        return scenario.tobytes(), scenario

    def _binding(self) -> dict[bytes, np.ndarray]:
        """Enough scenarios, by their bytes, to show that no neighbour beats the incumbent."""
        held = dict([self._worst(self.plan)])
        best = self.value(self.plan)
        for plan in self._recourse.problem.neighbours(self.plan):
            if self._clock.remaining_s and all(self._objective(plan, one) < best for one in held.values()):
                held.setdefault(*self._worst(plan))
        return held

    def _program(self, held: dict[bytes, np.ndarray], excluded: list[Plan]) -> Program:
        """(8) Scenarios that agree within a block share its copy of the dispatch."""
        problem = self._recourse.problem
        program = with_investment(Program(), problem).with_columns("worst", 1, 1.0, -np.inf)
        for plan in excluded:
            built = as_columns(plan, problem)
            terms = [(program.columns["lines"], 1 - 2 * built)]
            program = with_matrix_rows(program, "no-good cut", terms, 1 - built.sum())
        copies: dict[tuple[int, bytes], np.ndarray] = {}
        for scenario in held.values():
            terms, least = [(program.columns["worst"], np.ones(1))], -self._offset(scenario)
            for place, block in enumerate(problem.blocks):
                most_mw = block.most_mw(scenario)
                if (key := (place, most_mw.tobytes())) not in copies:
                    program = with_dispatch(program, self._recourse, block, most_mw)
                    copies[key] = program.columns["dispatch"][: len(most_mw)]
                terms.append((copies[key], -block.share * block.price))
                least += block.share * float(block.shed_price @ most_mw)
            program = with_matrix_rows(program, "worst", terms, least)
        return program


def with_investment(program: Program, problem: Problem) -> Program:
    """(7) A line in service stays so. Its cost is split over those periods, so that the parts add up."""
    per_period = -np.diff(problem.line_cost, axis=1)
    program = program.with_columns("lines", per_period.size, per_period.ravel(), 0.0, 1.0)
    lines = program.columns["lines"].reshape(per_period.shape)
    if problem.periods == 1:
        return program
    return program.with_rows("stays", [(lines[:, :-1].ravel(), 1.0), (lines[:, 1:].ravel(), -1.0)], upper=0.0)


def as_columns(plan: Plan, problem: Problem) -> np.ndarray:
    return (np.array(plan)[:, None] <= np.arange(problem.periods)).ravel().astype(float)


def as_plan(values: np.ndarray, program: Program, problem: Problem) -> Plan:
    return tuple((values[program.columns["lines"]].reshape(-1, problem.periods) < 0.5).sum(axis=1).tolist())


def with_dispatch(program: Program, recourse: Recourse, block: Block, most_mw: np.ndarray) -> Program:
    """(6) One block's dispatch, as the newest columns "dispatch", with disjunctive rows for the candidates."""
    problem = recourse.problem
    flow, dense, law_mw = problem.flow, problem.big_m.dense, problem.big_m.law_mw
    upper = np.r_[most_mw, dense.upper[flow.capped :]]
    program = program.with_columns("dispatch", len(upper), 0.0, dense.lower, upper)
    dispatch, lines = program.columns["dispatch"], program.columns["lines"][block.period :: problem.periods]
    program = with_network_rows(program, dense, np.array([*range(len(flow.references)), *recourse.monitored]))
    # Each voltage law gets a slack column, so that its dense part is written once and not twice.
    program = program.with_columns("slack", len(lines), 0.0, -law_mw, law_mw)
    slack, shift = program.columns["slack"], dense.row_lower[flow.new_laws]
    terms = [(dispatch, dense.matrix[flow.new_laws]), (slack, -np.eye(len(lines)))]
    program = with_matrix_rows(program, "law", terms, shift, shift)
    for sign in (1.0, -1.0):
        program = program.with_rows("big-M", [(slack, sign), (lines, law_mw)], upper=law_mw)
        rating = [(dispatch[flow.new_flows], sign), (lines, -upper[flow.new_flows])]
        program = program.with_rows("rating", rating, upper=0.0)
    return program
