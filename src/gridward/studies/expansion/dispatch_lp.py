"""A block's LP once the plan is fixed, in the plain form that the exact finders work on."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from gridward.io.grids.candidates import with_lines
from gridward.solve.generation import Plan
from gridward.studies.expansion.dispatch_flow import NO_LINES
from gridward.studies.expansion.problem import Block, Problem, in_service


@dataclass(frozen=True, eq=False)
class Standing:
    """Minimise price · z with balances · z = 0, limits · z ≤ room and 0 ≤ z ≤ the block's most.

    Each column is in one balance, with ±1, except that an island's angle is in none.
    """

    balances: np.ndarray
    limits: np.ndarray
    room: np.ndarray
    block: Block


def standing(problem: Problem, plan: Plan, block: Block) -> Standing:
    balances, limits, room, swing = _network(problem, in_service(plan, block.period))
    none = np.zeros(len(swing))
    wider = replace(
        block,
        price=np.r_[block.price, none],
        shed_price=np.r_[block.shed_price, none],
        fixed_mw=np.r_[block.fixed_mw, swing],
        per_future=np.vstack([block.per_future, np.zeros((len(swing), len(problem.futures)))]),
    )
    return Standing(balances, limits, room, wider)


@lru_cache(maxsize=8)
def _network(problem: Problem, lines: tuple[bool, ...]) -> tuple[np.ndarray, ...]:
    grid = with_lines(problem.flow.grid, problem.flow.candidates, np.array(lines))
    flow = replace(problem.flow, grid=grid, candidates=NO_LINES)
    dense, first = flow.dense, flow.first_limit
    count = (
        flow.capped if flow.angle_limit_rad is None else len(dense.lower)
    )  # else the angles bear on nothing
    lower, rows = dense.lower[:count], dense.matrix[first:, :count]
    room = np.r_[dense.row_upper[first:] - rows @ lower, rows @ lower - dense.row_lower[first:]]
    swing = (dense.upper - dense.lower)[flow.capped : count]
    return np.round(dense.matrix[:first, :count]), np.vstack([rows, -rows]), room, swing
