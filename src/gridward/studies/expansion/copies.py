"""The parts of a MILP in which lines are chosen: the choice, and copies of the operator's problem under it."""

from dataclasses import dataclass, replace

import numpy as np

from gridward.solve.generation import Plan
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.program import Program
from gridward.studies.expansion.problem import Block, Problem
from gridward.studies.expansion.recourse import Operator


@dataclass(frozen=True, eq=False)
class Hindsight:
    """Choose the future and the plan together. The cost of both is the objective plus `constant`."""

    program: Program
    constant: float


def with_lines(program: Program, problem: Problem) -> Program:
    """(7) A line in service stays so. Its cost is spread over those periods, so that the parts add up."""
    rent = -np.diff(problem.line_cost, axis=1)
    program = program.with_columns("lines", rent.size, rent.ravel(), 0.0, 1.0)
    lines = program.columns["lines"].reshape(rent.shape)
    if problem.periods == 1:
        return program
    return program.with_rows("stays", [(lines[:, :-1].ravel(), 1.0), (lines[:, 1:].ravel(), -1.0)], upper=0.0)


def as_columns(plan: Plan, problem: Problem) -> np.ndarray:
    return (np.array(plan)[:, None] <= np.arange(problem.periods)).ravel().astype(float)


def as_plan(values: np.ndarray, program: Program, problem: Problem) -> Plan:
    return tuple((values[program.columns["lines"]].reshape(-1, problem.periods) < 0.5).sum(axis=1).tolist())


def with_copy(program: Program, operator: Operator, block: Block, most_mw: np.ndarray) -> Program:
    """(6) One block's dispatch, as the newest columns "dispatch", under the limits watched so far."""
    problem = operator.problem
    flow, dense, law_mw = problem.flow, problem.relaxed.dense, problem.relaxed.law_mw
    upper = np.r_[most_mw, dense.upper[flow.capped :]]
    program = program.with_columns("dispatch", len(upper), 0.0, dense.lower, upper)
    dispatch, lines = program.columns["dispatch"], program.columns["lines"][block.period :: problem.periods]
    rows = np.array([*range(len(flow.references)), *operator.watched])
    program = with_matrix_rows(
        program, "limits", [(dispatch, dense.matrix[rows])], dense.row_lower[rows], dense.row_upper[rows]
    )
    # The law's row gets a column of its own, so that its dense part is written once and not twice.
    program = program.with_columns("broken", len(lines), 0.0, -law_mw, law_mw)
    broken, shift = program.columns["broken"], dense.row_lower[flow.new_laws]
    terms = [(dispatch, dense.matrix[flow.new_laws]), (broken, -np.eye(len(lines)))]
    program = with_matrix_rows(program, "law", terms, shift, shift)
    for sign in (1.0, -1.0):
        program = program.with_rows("obeys", [(broken, sign), (lines, law_mw)], upper=law_mw)
        program = program.with_rows(
            "carries", [(dispatch[flow.new_flows], sign), (lines, -upper[flow.new_flows])], upper=0.0
        )
    return program


def hindsight(operator: Operator) -> Hindsight:
    problem = operator.problem
    program, constant = with_lines(problem.futures.program, problem), 0.0
    future = program.columns["future"]
    for block in problem.blocks:
        program = with_copy(program, operator, block, block.most_mw(problem.futures.upper))
        capped, moves = program.columns["dispatch"][: len(block.price)], block.per_future.any(axis=1)
        terms = [(capped[moves], np.eye(moves.sum())), (future, -block.per_future[moves])]
        program = with_matrix_rows(program, "most", terms, upper=block.fixed_mw[moves])
        cost = program.cost.copy()
        cost[capped] = block.share * block.price
        cost[future] += block.share * block.shed_price @ block.per_future
        program = replace(program, cost=cost)
        constant += block.share * float(block.shed_price @ block.fixed_mw)
    return Hindsight(program, constant)
