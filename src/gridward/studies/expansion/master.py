"""The best plan against a list of futures, each with an amount that is taken off its cost."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gridward.errors import InputError, SolverError
from gridward.solve.clock import Clock
from gridward.solve.generation import Plan, Proposal
from gridward.solve.highs import LEAN_MIP
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program
from gridward.solve.status import Certificate, Gap
from gridward.studies.expansion.copies import as_columns, as_plan, with_copy, with_lines
from gridward.studies.expansion.recourse import Operator

# A local search supplies the incumbent, so HiGHS's own searches for one only cost time.
# The tolerance, times a big-M, is how far a built line may break its law.
LEAN: dict[str, Any] = LEAN_MIP | {"mip_feasibility_tolerance": 1e-8}
_BETTER = 1e-9
_MOST_EXCLUDED = 8


class Master:
    def __init__(
        self,
        operator: Operator,
        clock: Clock,
        gap: Gap,
        futures: Sequence[np.ndarray],
        start: Plan,
        offset: Callable[[np.ndarray], float] = lambda _: 0.0,
    ) -> None:
        """`gap` is how far from the best a proposal may be."""
        self._operator, self._clock, self._gap, self._offset = operator, clock, gap, offset
        self.futures, self.plan = list(futures), start

    def add(self, scenario: np.ndarray) -> None:
        self.futures.insert(0, scenario)

    def value(self, plan: Plan, enough: float = math.inf) -> float:
        """The plan's worst over the futures held, or any figure from `enough` up."""
        worst = -math.inf
        for place, future in enumerate(self.futures):
            worst = max(worst, self._in(plan, future))
            if worst >= enough:
                self.futures.insert(0, self.futures.pop(place))  # it will likely beat the next plan too
                break
        return worst

    def guess(self) -> Plan:
        """Move one line at a time while that helps."""
        best = self.value(self.plan)
        while self._clock.remaining_s:
            before = self.plan
            for plan in self._operator.problem.neighbours(before):
                if self._clock.remaining_s and (value := self.value(plan, best)) < best - _BETTER:
                    self.plan, best = plan, value
            if self.plan == before:
                break
        return self.plan

    def solve(self) -> Proposal:
        """The MILP starts with the futures and limits that bind, and gains any that its answer shows to be missing."""
        problem, bound = self._operator.problem, -math.inf
        best = self.value(self.guess())
        held, excluded = self._binding(), list[Plan]()
        with self._operator.surviving_failure():
            while not self._gap.is_closed(bound, best) and self._clock.remaining_s:
                program, size = self._program(held, excluded), (len(held), len(self._operator.watched))
                lines, slack = program.columns["lines"], self._gap.allowed(best)
                start = None if self.plan in excluded else (lines, as_columns(self.plan, problem))
                solved = solve_milp(program, lines, self._clock, 0.0, start, mip_abs_gap=slack / 2, **LEAN)
                if solved.values is None and solved.is_finished and math.isinf(best):
                    raise InputError(
                        f"{problem.flow.grid.name}: its phase shifts overload a branch under every plan"
                    )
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
                held.setdefault(*self._hurts_most(plan))
                if size == (len(held), len(self._operator.watched)):
                    # A binary within its tolerance of zero let a big-M through, so the MILP underrates this plan.
                    if len(excluded) == _MOST_EXCLUDED:
                        break
                    excluded.append(plan)
        return Proposal(self.plan, best, Certificate(bound, best, self._gap).lower)

    def _in(self, plan: Plan, future: np.ndarray) -> float:
        return self._operator.cost(plan, future) - self._offset(future)

    def _hurts_most(self, plan: Plan) -> tuple[bytes, np.ndarray]:
        future = max(self.futures, key=lambda future: self._in(plan, future))
        return future.tobytes(), future

    def _binding(self) -> dict[bytes, np.ndarray]:
        held = dict([self._hurts_most(self.plan)])
        best = self.value(self.plan)
        for plan in self._operator.problem.neighbours(self.plan):
            if self._clock.remaining_s and all(self._in(plan, future) < best for future in held.values()):
                held.setdefault(*self._hurts_most(plan))
        return held

    def _program(self, held: dict[bytes, np.ndarray], excluded: list[Plan]) -> Program:
        """(8) Futures that agree within a block share its copy."""
        problem = self._operator.problem
        program = with_lines(Program(), problem).with_columns("worst", 1, 1.0, -np.inf)
        for plan in excluded:
            built = as_columns(plan, problem)
            program = with_matrix_rows(
                program, "differs", [(program.columns["lines"], 1 - 2 * built)], 1 - built.sum()
            )
        copies: dict[tuple[int, bytes], np.ndarray] = {}
        for future in held.values():
            terms, least = [(program.columns["worst"], np.ones(1))], -self._offset(future)
            for place, block in enumerate(problem.blocks):
                most_mw = block.most_mw(future)
                if (key := (place, most_mw.tobytes())) not in copies:
                    program = with_copy(program, self._operator, block, most_mw)
                    copies[key] = program.columns["dispatch"][: len(most_mw)]
                terms.append((copies[key], -block.share * block.price))
                least += block.share * float(block.shed_price @ most_mw)
            program = with_matrix_rows(program, "worst", terms, least)
        return program
