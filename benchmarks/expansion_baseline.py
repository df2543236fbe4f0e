"""The thesis's column-and-constraint generation for expansion, on the sparse model with angles.

Its subproblem is the operator's optimality conditions (chapter 2) or dual (chapter 3), with an assumed bound on prices.
"""

import math
from dataclasses import replace

import numpy as np
from pyomo.core import ConcreteModel
from scipy import sparse

from gridward.operation.dc_flow import kirchhoff_voltage
from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock
from gridward.solve.compile import compile_model
from gridward.solve.matrices import matrix_of, with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program
from gridward.studies.expansion import dispatch_flow
from gridward.studies.expansion.master import as_columns, as_plan, with_investment
from gridward.studies.expansion.problem import Block, Problem

PRICE_BOUND = 10.0  # times the price of shed


class Textbook:
    def __init__(self, problem: Problem, for_regret: bool, tolerance: float, clock: Clock) -> None:
        self.problem, self.for_regret, self.tolerance, self.clock = problem, for_regret, tolerance, clock
        model, flow = ConcreteModel(), problem.flow
        dispatch_flow.variables(model, flow)
        dispatch_flow.balance(model, flow)
        kirchhoff_voltage(model, flow.dc)
        dispatch_flow.candidate_law(model, flow)
        self.network = compile_model(model)
        self.matrix, self.capped = matrix_of(self.network), np.arange(flow.capped)
        self.laws, self.new = self.network.rows["candidate_law"], self.network.columns["new_flow"]
        self.network.upper[self.new] = problem.big_m.dense.upper[flow.new_flows]  # finite even if unrated
        self.network.lower[self.new] = -self.network.upper[self.new]
        self.always = np.setdiff1d(np.arange(self.matrix.shape[0]), self.laws)

    def solve(self, first: np.ndarray) -> tuple[float, float]:
        """The bounds when they meet, or when the time is up."""
        master = with_investment(Program(), self.problem).with_columns("worst", 1, 1.0, -np.inf)
        lower, upper, scenario, offset = -math.inf, math.inf, first, 0.0
        lines, options = master.columns["lines"], {"mip_abs_gap": self.tolerance / 4}
        if self.for_regret:
            offset = solve_milp(self._with_scenario(master, first, 0.0), lines, self.clock, **options).value
        while upper - lower > self.tolerance and math.isfinite(offset):
            master = self._with_scenario(master, scenario, offset)
            solved = solve_milp(master, lines, self.clock, **options)
            lower = max(lower, solved.bound)
            if solved.values is None or upper - lower <= self.tolerance:
                break
            bound, scenario, offset = self._worst(as_plan(solved.values, master, self.problem))
            upper = min(upper, bound)
        return lower, upper

    def _with_scenario(self, master: Program, scenario: np.ndarray, offset: float) -> Program:
        terms, least = [(master.columns["worst"], np.ones(1))], -offset
        for block in self.problem.blocks:
            master = self._with_choice(self._with_dispatch(master, block.most_mw(scenario)), block)
            terms.append((master.columns["x"][self.capped], -block.share * block.price))
            least += block.share * block.shed_price @ block.most_mw(scenario)
        return with_matrix_rows(master, "worst", terms, least)

    def _with_dispatch(self, program: Program, most_mw: np.ndarray) -> Program:
        upper, sides = np.r_[most_mw, self.network.upper[len(most_mw) :]], self.network.row_lower[self.always]
        program = program.with_columns("x", len(upper), 0.0, self.network.lower, upper)
        terms = [(program.columns["x"], self.matrix[self.always])]
        return with_matrix_rows(program, "network", terms, sides, sides)

    def _with_choice(self, program: Program, block: Block) -> Program:
        """The newest dispatch may use the lines that the columns "lines" build."""
        x, lines = program.columns["x"], program.columns["lines"][block.period :: self.problem.periods]
        law_mw, rating = self.problem.big_m.law_mw, self.network.upper[self.new]
        for sign in (1.0, -1.0):
            terms = [(x, sign * self.matrix[self.laws]), (lines, np.diag(law_mw))]
            room = law_mw + sign * self.network.row_lower[self.laws]
            program = with_matrix_rows(program, "law", terms, upper=room)
            program = program.with_rows("rating", [(x[self.new], sign), (lines, -rating)], upper=0.0)
        return program

    def _with_moving_dispatch(self, program: Program, block: Block) -> Program:
        program = self._with_dispatch(program, block.most_mw(self.problem.uncertainty.upper))
        at = program.columns
        terms = [(at["x"][self.capped], np.eye(len(self.capped))), (at["scenario"], -block.per_quantity)]
        return with_matrix_rows(program, "most", terms, upper=block.fixed_mw)

    def _worst(self, plan: Plan) -> tuple[float, np.ndarray, float]:
        """A bound on the plan's objective, its worst scenario, and the rival's cost there (infinite if out of time)."""
        problem, uncertainty = self.problem, self.problem.uncertainty
        program, integers = uncertainty.program, [uncertainty.integers]
        if self.for_regret:
            program = with_investment(program, problem)
            integers.append(program.columns["lines"])
        own, rival, shed, shed_fixed = [], [], np.zeros(len(uncertainty)), 0.0
        for block in problem.blocks:
            built = as_columns(plan, problem)[block.period :: problem.periods] > 0
            program, value, binaries = self._with_operator(program, block, built)
            own += [(columns, block.share * weights) for columns, weights in value]
            integers += binaries
            shed += block.share * block.shed_price @ block.per_quantity
            shed_fixed += block.share * block.shed_price @ block.fixed_mw
            if self.for_regret:
                program = self._with_choice(self._with_moving_dispatch(program, block), block)
                rival.append((program.columns["x"][self.capped], block.share * block.price))
        rivals, cost, scenario = program.cost.copy(), np.zeros(len(program.cost)), program.columns["scenario"]
        for columns, weights in own if self.for_regret else [*own, (scenario, shed)]:
            np.subtract.at(cost, columns, weights)
        for columns, weights in rival:
            rivals[columns] += weights
        program, options = replace(program, cost=cost + rivals), {"mip_abs_gap": self.tolerance / 4}
        solved = solve_milp(program, np.concatenate(integers), self.clock, **options)
        bound = problem.investment(plan) + (0.0 if self.for_regret else shed_fixed) - solved.bound
        if solved.values is None or not solved.is_finished:
            return bound, uncertainty.lower, math.inf
        found = uncertainty.cleaned(solved.values[scenario])
        return bound, found, (rivals @ solved.values + shed @ found + shed_fixed) * self.for_regret

    def _with_operator(self, program: Program, block: Block, built: np.ndarray) -> tuple[Program, list, list]:
        """The program, the terms of the block's least cost, and the binaries added."""
        network, uncertainty, count = self.network, self.problem.uncertainty, len(self.capped)
        big = PRICE_BOUND * block.shed_price.max()
        rows = np.r_[self.always, self.laws[built]]
        lower, upper = network.lower.copy(), np.r_[block.most_mw(uncertainty.upper), network.upper[count:]]
        lower[self.new[~built]] = upper[self.new[~built]] = 0.0
        bounded = np.flatnonzero(np.isfinite(upper))
        lower, upper, pick = lower[bounded], upper[bounded], sparse.eye_array(len(lower)).tocsc()[:, bounded]
        program = program.with_columns("price", len(rows), 0.0, -np.inf)
        for name in ("low", "high"):
            program = program.with_columns(name, len(bounded), 0.0, 0.0, big)
        price, low, high = (program.columns[name] for name in ("price", "low", "high"))
        costs = np.r_[block.price, np.zeros(pick.shape[0] - count)]
        terms = [(price, self.matrix[rows].T), (low, pick), (high, -pick)]
        program = with_matrix_rows(program, "dual", terms, costs, costs)
        scenario, fixed = program.columns["scenario"], np.r_[block.fixed_mw, upper[count:]]
        if uncertainty.is_discrete:
            column, unit = np.nonzero(block.per_quantity)
            program = program.with_columns("both", len(column))
            both = program.columns["both"]
            terms = [(both, 1.0), (high[column], -1.0), (scenario[unit], -big)]
            value = [(price, network.row_lower[rows]), (low, lower), (high, -fixed)]
            value.append((both, -block.per_quantity[column, unit]))
            return program.with_rows("both", terms, lower=-big), value, []
        program = self._with_moving_dispatch(program, block)
        for name in ("at low", "at high"):
            program = program.with_columns(name, len(bounded), 0.0, 0.0, 1.0)
        x, at_low, at_high = (program.columns[name] for name in ("x", "at low", "at high"))
        sides, width = network.row_lower[self.laws[built]], upper - lower
        program = with_matrix_rows(program, "law", [(x, self.matrix[self.laws[built]])], sides, sides)
        program = program.with_rows("standing", [(x[bounded], 1.0)], lower, upper)
        program = program.with_rows("at low", [(x[bounded], 1.0), (at_low, width)], upper=upper)
        moving = np.vstack([block.per_quantity, np.zeros((len(bounded) - count, len(uncertainty)))])
        terms = [(scenario, moving), (x, -pick.T), (at_high, sparse.diags_array(width))]
        program = with_matrix_rows(program, "at high", terms, upper=width - fixed)
        for dual, switch in ((low, at_low), (high, at_high)):
            program = program.with_rows("switch", [(dual, 1.0), (switch, -big)], upper=0.0)
        return program, [(x[self.capped], block.price)], [at_low, at_high]
