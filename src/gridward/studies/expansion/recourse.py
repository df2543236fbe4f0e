"""The second stage: what a plan costs in a scenario, from one warm DC dispatch LP per block. Costs are cached."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from gridward.errors import SolverError
from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.solve.eliminate import Dense
from gridward.solve.highs import WarmProgram
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.expansion.problem import Problem, in_service

_OVERLOAD_MW = 1e-6
_MOST_KEPT = 500_000


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A block's cheapest dispatch. The cost is infinite if phase shifts overload a branch whatever is done."""

    cost: float
    dispatch_mw: np.ndarray
    slope: np.ndarray  # a subgradient of the cost in the uncertain quantities


class Recourse:
    """Flow limits are lazy constraints. `monitored` lists those that some dispatch broke; the MILPs use it too."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.monitored: list[int] = []
        self.failures: list[str] = []
        self._dense = dense = problem.big_m.dense
        self._capped = np.arange(problem.flow.capped, dtype=np.int32)
        self._known: dict[tuple[int, tuple[bool, ...], bytes], float] = {}
        self._is_limit = np.arange(len(dense.matrix)) >= problem.flow.first_limit
        self._lines: dict[int, tuple[bool, ...]] = {}
        self._programs = []
        for block in problem.blocks:
            cost = np.r_[block.price, np.zeros(len(dense.lower) - len(block.price))]
            program = Program().with_columns("dispatch", len(cost), cost, dense.lower, dense.upper)
            program = with_network_rows(program, dense, np.flatnonzero(~self._is_limit))
            # These solves are too short to interrupt, and a report needs some after the time is up.
            self._programs.append(WarmProgram(program, Clock(), presolve="off"))

    @contextmanager
    def surviving_failure(self) -> Iterator[None]:
        """Wraps a step that only tightens a bound. If HiGHS fails in it, the looser bound stands."""
        try:
            yield
        except SolverError as error:
            self.failures.append(str(error))

    @property
    def resolution(self) -> float:
        """The cost that an overload too small to be seen can hide."""
        blocks = self.problem.blocks
        return _OVERLOAD_MW * sum(block.share * float(np.abs(block.price).max()) for block in blocks)

    def cost(self, plan: Plan, scenario: np.ndarray) -> float:
        """C(x, u): the investment plus the least cost of operation."""
        return self.problem.investment(plan) + sum(
            block.share * self.hourly(place, in_service(plan, block.period), scenario)
            for place, block in enumerate(self.problem.blocks)
        )

    def hourly(self, place: int, lines: tuple[bool, ...], scenario: np.ndarray) -> float:
        block = self.problem.blocks[place]
        key = place, lines, scenario[block.quantities].tobytes()
        if key not in self._known:
            if len(self._known) >= _MOST_KEPT:
                self._known.clear()
            self._known[key] = self._solve(place, lines, block.most_mw(scenario))[0]
        return self._known[key]

    def dispatches(self, plan: Plan, scenario: np.ndarray) -> list[Dispatch]:
        dispatches = []
        for place, block in enumerate(self.problem.blocks):
            cost, values = self._solve(place, in_service(plan, block.period), block.most_mw(scenario))
            count = len(self._capped)
            if values is None:
                dispatches.append(Dispatch(cost, np.zeros(count), np.zeros(len(scenario))))
                continue
            per_mw = block.shed_price + np.minimum(self._programs[place].reduced_costs()[:count], 0.0)
            dispatches.append(Dispatch(cost, values[:count], per_mw @ block.per_quantity))
        return dispatches

    def tangent(self, plan: Plan, scenario: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost, which is convex in the scenario, and a subgradient of it."""
        hours = self.dispatches(plan, scenario)
        shares = np.array([block.share for block in self.problem.blocks])
        cost = self.problem.investment(plan) + float(shares @ [hour.cost for hour in hours])
        return cost, shares @ np.array([hour.slope for hour in hours])

    def shed_mwh(self, plan: Plan, scenario: np.ndarray) -> float:
        """Over the whole horizon, in one of the equally cheap dispatches."""
        loads = slice(len(self.problem.flow.source_buses), None)
        return sum(
            block.hours * max(round(float((block.most_mw(scenario) - hour.dispatch_mw)[loads].sum()), 6), 0.0)
            for block, hour in zip(self.problem.blocks, self.dispatches(plan, scenario), strict=True)
        )

    def cost_bound(self, plan: Plan, lower: np.ndarray, upper: np.ndarray) -> float:
        """(9) No scenario in this box costs more: dispatch as in the lowest, and shed all further load."""
        extra = sum(block.shed_slope @ (upper - lower) for block in self.problem.blocks)
        return self.cost(plan, lower) + float(extra)

    def _solve(
        self, place: int, lines: tuple[bool, ...], most_mw: np.ndarray
    ) -> tuple[float, np.ndarray | None]:
        program, dense, flow = self._programs[place], self._dense, self.problem.flow
        if self._lines.get(place) != lines:
            self._lines[place] = lines
            rating, free = dense.upper[flow.new_flows] * lines, np.where(lines, 0.0, np.inf)
            program.set_columns(flow.new_flows, -rating, rating)
            laws = flow.new_laws
            program.set_rows(laws, dense.row_lower[laws] - free, dense.row_upper[laws] + free)
        program.set_columns(self._capped, 0.0, most_mw)
        while True:
            if waiting := self.monitored[len(program.row_lower) - flow.first_limit :]:
                program.extend(with_network_rows(program.program, dense, np.array(waiting)))
            if (value := program.solve()) is None:
                return math.inf, None
            values = program.values()
            rows = dense.matrix @ values
            over = np.maximum(rows - dense.row_upper, dense.row_lower - rows) * self._is_limit
            if over.max() <= _OVERLOAD_MW:
                return value + float(self.problem.blocks[place].shed_price @ most_mw), values
            self.monitored.append(int(over.argmax()))
            self._is_limit[self.monitored[-1]] = False


def with_network_rows(program: Program, network: Dense, rows: np.ndarray) -> Program:
    """Adds these rows of the network, on the newest columns "dispatch"."""
    terms = [(program.columns["dispatch"], network.matrix[rows])]
    return with_matrix_rows(program, "network", terms, network.row_lower[rows], network.row_upper[rows])
