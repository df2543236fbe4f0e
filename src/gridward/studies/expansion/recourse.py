"""What a plan costs in a future, from one warm LP per block, each answer kept."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from gridward.errors import SolverError
from gridward.solve.clock import Clock
from gridward.solve.generation import Plan
from gridward.solve.highs import WarmProgram
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.expansion.problem import Problem, in_service

_OVERLOAD_MW = 1e-6
_MOST_KEPT = 500_000


@dataclass(frozen=True, eq=False)
class Hour:
    """A block's cheapest dispatch. The cost is infinite if phase shifts overload a branch whatever is done."""

    cost: float
    dispatch_mw: np.ndarray
    slope: np.ndarray  # of the cost, in the future's quantities


class Operator:
    """A limit enters the LPs once a dispatch breaks it; `watched` lists those, for the masters too."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.watched: list[int] = []
        self.failures: list[str] = []
        self._dense = dense = problem.relaxed.dense
        self._capped = np.arange(problem.flow.capped, dtype=np.int32)
        self._known: dict[tuple[int, tuple[bool, ...], bytes], float] = {}
        self._is_limit = np.arange(len(dense.matrix)) >= problem.flow.first_limit
        self._lines: dict[int, tuple[bool, ...]] = {}
        self._programs = []
        for block in problem.blocks:
            cost = np.r_[block.price, np.zeros(len(dense.lower) - len(block.price))]
            program = Program().with_columns("dispatch", len(cost), cost, dense.lower, dense.upper)
            # These solves are too short to interrupt, and a report needs some after the time is up.
            self._programs.append(
                WarmProgram(self._with(program, np.flatnonzero(~self._is_limit)), Clock(), presolve="off")
            )

    @contextmanager
    def surviving_failure(self) -> Iterator[None]:
        """Round a step that only tightens a bound. If HiGHS fails in it, the looser bound stands."""
        try:
            yield
        except SolverError as error:
            self.failures.append(str(error))

    @property
    def resolution(self) -> float:
        """The cost that an overload too small to be seen can hide."""
        return _OVERLOAD_MW * sum(
            block.share * float(np.abs(block.price).max()) for block in self.problem.blocks
        )

    def cost(self, plan: Plan, future: np.ndarray) -> float:
        """Investment and operation."""
        return self.problem.investment(plan) + sum(
            block.share * self.hourly(place, in_service(plan, block.period), future)
            for place, block in enumerate(self.problem.blocks)
        )

    def hourly(self, place: int, lines: tuple[bool, ...], future: np.ndarray) -> float:
        block = self.problem.blocks[place]
        key = place, lines, future[block.quantities].tobytes()
        if key not in self._known:
            if len(self._known) >= _MOST_KEPT:
                self._known.clear()
            self._known[key] = self._solve(place, lines, block.most_mw(future))[0]
        return self._known[key]

    def hours(self, plan: Plan, future: np.ndarray) -> list[Hour]:
        hours = []
        for place, block in enumerate(self.problem.blocks):
            cost, values = self._solve(place, in_service(plan, block.period), block.most_mw(future))
            count = len(self._capped)
            if values is None:
                hours.append(Hour(cost, np.zeros(count), np.zeros(len(future))))
                continue
            per_mw = block.shed_price + np.minimum(self._programs[place].reduced_costs()[:count], 0.0)
            hours.append(Hour(cost, values[:count], per_mw @ block.per_future))
        return hours

    def tangent(self, plan: Plan, future: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost, and the slope of a plane that touches it here and is nowhere above it."""
        hours, shares = self.hours(plan, future), np.array([block.share for block in self.problem.blocks])
        cost = self.problem.investment(plan) + float(shares @ [hour.cost for hour in hours])
        return cost, shares @ np.array([hour.slope for hour in hours])

    def shed_mwh(self, plan: Plan, future: np.ndarray) -> float:
        """Over the whole horizon, in one of the equally cheap dispatches."""
        loads = slice(len(self.problem.flow.source_buses), None)
        return sum(
            block.hours * max(round(float((block.most_mw(future) - hour.dispatch_mw)[loads].sum()), 6), 0.0)
            for block, hour in zip(self.problem.blocks, self.hours(plan, future), strict=True)
        )

    def ceiling(self, plan: Plan, lower: np.ndarray, upper: np.ndarray) -> float:
        """A cost that no future in these ranges exceeds: dispatch as in the lowest, and shed all further load."""
        extra = sum(
            block.share * block.shed_price @ block.per_future @ (upper - lower)
            for block in self.problem.blocks
        )
        return self.cost(plan, lower) + float(extra)

    def _solve(
        self, place: int, lines: tuple[bool, ...], most_mw: np.ndarray
    ) -> tuple[float, np.ndarray | None]:
        program, dense, flow = self._programs[place], self._dense, self.problem.flow
        if self._lines.get(place) != lines:
            self._lines[place] = lines
            rating, free = dense.upper[flow.new_flows] * lines, np.where(lines, 0.0, np.inf)
            program.set_columns(flow.new_flows, -rating, rating)
            program.set_rows(
                flow.new_laws, dense.row_lower[flow.new_laws] - free, dense.row_upper[flow.new_laws] + free
            )
        program.set_columns(self._capped, 0.0, most_mw)
        while True:
            if waiting := self.watched[len(program.row_lower) - flow.first_limit :]:
                program.extend(self._with(program.program, np.array(waiting)))
            if (value := program.solve()) is None:
                return math.inf, None
            values = program.values()
            rows = dense.matrix @ values
            over = np.maximum(rows - dense.row_upper, dense.row_lower - rows) * self._is_limit
            if over.max() <= _OVERLOAD_MW:
                return value + float(self.problem.blocks[place].shed_price @ most_mw), values
            self.watched.append(int(over.argmax()))
            self._is_limit[self.watched[-1]] = False

    def _with(self, program: Program, rows: np.ndarray) -> Program:
        terms = [(program.columns["dispatch"], self._dense.matrix[rows])]
        return with_matrix_rows(
            program, "rows", terms, self._dense.row_lower[rows], self._dense.row_upper[rows]
        )
