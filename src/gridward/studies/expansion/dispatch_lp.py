"""A block's recourse LP under a fixed plan, in PTDF form, for the exact subproblems."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from gridward.io.grids.candidates import with_lines
from gridward.solve.bounds import Plan
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.expansion.dispatch_flow import NO_LINES
from gridward.studies.expansion.problem import Block, Problem, in_service


@dataclass(frozen=True, eq=False)
class DispatchLp:
    """Minimise block.price · z with balances · z = 0, limits · z ≤ room and 0 ≤ z ≤ block.most_mw(scenario).

    Each column is in one island's balance, with ±1, except that an island's reference angle is in none.
    """

    balances: np.ndarray
    limits: np.ndarray
    room: np.ndarray
    block: Block

    def keeping(self, limits: np.ndarray | list[int]) -> "DispatchLp":
        return replace(self, limits=self.limits[limits], room=self.room[limits])

    def added_to(self, program: Program, most_mw: np.ndarray | float) -> Program:
        """Adds z as the columns "dispatch", at no cost, with the rows "balance" and "limits"."""
        program = program.with_columns("dispatch", len(self.block.price), upper=most_mw)
        dispatch = program.columns["dispatch"]
        program = with_matrix_rows(program, "balance", [(dispatch, self.balances)], 0.0, 0.0)
        return with_matrix_rows(program, "limits", [(dispatch, self.limits)], upper=self.room)


def dispatch_lp(problem: Problem, plan: Plan, block: Block) -> DispatchLp:
    balances, limits, room, angle_ranges = _network(problem, in_service(plan, block.period))
    angles = 0, len(angle_ranges)
    with_angles = replace(
        block,
        price=np.pad(block.price, angles),
        shed_price=np.pad(block.shed_price, angles),
        fixed_mw=np.r_[block.fixed_mw, angle_ranges],
        per_quantity=np.pad(block.per_quantity, (angles, (0, 0))),
    )
    return DispatchLp(balances, limits, room, with_angles)


@lru_cache(maxsize=8)
def _network(problem: Problem, lines: tuple[bool, ...]) -> tuple[np.ndarray, ...]:
    grid = with_lines(problem.flow.grid, problem.flow.candidates, np.array(lines))
    flow = replace(problem.flow, grid=grid, candidates=NO_LINES)
    dense, first = flow.dense, flow.first_limit
    # Without a limit on angles, the reference angles are in no constraint.
    count = flow.capped if flow.angle_limit_rad is None else len(dense.lower)
    lower, rows = dense.lower[:count], dense.matrix[first:, :count]
    room = np.r_[dense.row_upper[first:] - rows @ lower, rows @ lower - dense.row_lower[first:]]
    angle_ranges = (dense.upper - dense.lower)[flow.capped : count]
    return np.round(dense.matrix[:first, :count]), np.vstack([rows, -rows]), room, angle_ranges
