"""The subproblem as one MILP: the recourse LP's dual for a binary set, and its KKT conditions for a polytope."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gridward.errors import SolverError
from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock, TooCostly
from gridward.solve.dual import with_complementarity
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program, Term
from gridward.solve.status import Gap
from gridward.studies.expansion.dispatch_lp import dispatch_lp
from gridward.studies.expansion.dual_bounds import BoundedDual, bounded_dual
from gridward.studies.expansion.master import MILP_OPTIONS
from gridward.studies.expansion.problem import Problem
from gridward.studies.expansion.uncertainty_set import UncertaintySet

CHEAP_BINARIES = 150
_CHEAP_NODES = 20_000
_HIGHEST_PRICE = 256.0  # in the MILP's own unit of money


class SubproblemMilp:
    """(12) Maximise a plan's cost over the uncertainty set, less a rival plan's cost if there is a rival."""

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        uncertainty: UncertaintySet,
        clock: Clock,
        insist: bool,
        rival: Program | None = None,
    ) -> None:
        """`rival` is a `wait_and_see_program`. Unless it must `insist`, a large MILP raises TooCostly."""
        binaries = 0 if uncertainty.is_discrete else problem.flow.capped * len(problem.blocks)
        if binaries > CHEAP_BINARIES and not insist:
            raise TooCostly
        self._clock, self._options = clock, MILP_OPTIONS | ({} if insist else {"mip_max_nodes": _CHEAP_NODES})
        if not uncertainty.is_discrete:
            # With a high shed price, HiGHS's presolve can cut off the optimum of the KKT conditions.
            self._options["presolve"] = "off"
        # Prices are big-Ms here. At a million, HiGHS's absolute tolerances make it cut off true optima.
        highest = max(float(np.abs(block.price).max()) for block in problem.blocks)
        self._unit = unit = 2.0 ** math.ceil(math.log2(max(highest / _HIGHEST_PRICE, 1.0)))
        program, integers = rival or uncertainty.program, [uncertainty.integers]
        for block in problem.blocks:
            scaled = replace(block, price=block.price / unit, shed_price=block.shed_price / unit)
            bounded = bounded_dual(dispatch_lp(problem, plan, scaled), uncertainty, clock)
            program = _with_dual_value(program, bounded, uncertainty)
            if not uncertainty.is_discrete:
                program = _with_kkt(program, bounded, uncertainty)
                integers += [program.columns[f"{name} tight"] for name in ("limits", "capacity", "bounds")]
            program.cost[program.columns["value"]] = -block.share * unit
            program.cost[program.columns["scenario"]] -= block.shed_slope
        self._program = replace(program, cost=program.cost / unit)
        self._integers = np.concatenate([*integers, rival.columns["lines"]] if rival else integers)
        self._constant = problem.investment(plan) + (0.0 if rival else problem.fixed_shed_cost)

    def maximise(self, known: float, gap: Gap) -> tuple[np.ndarray | None, float]:
        """A solution whose objective is above the `known` one, if any was found, and a bound on the maximum."""
        slack = gap.allowed(known)
        # The cutoff leaves the known point in, so a solver that finds nothing has erred and is not believed.
        cutoff = (self._constant - known + max(slack, 2 * gap.rounding)) / self._unit
        options: dict[str, Any] = self._options | {"mip_abs_gap": slack / 4 / self._unit}
        solved = solve_milp(self._program, self._integers, self._clock, cutoff=cutoff, **options)
        found, bound = (self._constant - self._unit * one for one in (solved.value, solved.bound))
        if gap.is_crossed(known, bound):
            raise SolverError("HiGHS ruled out a future that is known")
        return solved.values if found > known + slack / 4 else None, bound


def _with_dual_value(program: Program, bounded: BoundedDual, uncertainty: UncertaintySet) -> Program:
    """Adds the dual, and a column "value" that is at most its objective in the scenario chosen.

    Each product of a capacity's dual and a quantity is relaxed to its McCormick (1976) envelope, which is exact at
    the ends of the quantity's range.
    """
    per_quantity, width = bounded.lp.block.per_quantity, uncertainty.width
    column, quantity = np.nonzero(per_quantity * width)
    mw_per_unit = per_quantity[column, quantity]
    program = bounded.dual.added_to(program)
    program = program.with_columns("product", len(column)).with_columns("value", 1, lower=-np.inf)
    at = program.columns
    product, dual, chosen = at["product"], at["capacity dual"][column], at["scenario"][quantity]
    if len(column):  # product ≥ dual × (chosen − lower)
        most, least = program.upper[dual], bounded.least_capacity_dual[column]
        high: list[Term] = [(product, 1.0), (dual, -width[quantity]), (chosen, -most)]
        program = program.with_rows("envelope", high, lower=-most * uncertainty.upper[quantity])
        low: list[Term] = [(product, 1.0), (chosen, -least)]
        program = program.with_rows("envelope", low, lower=-least * uncertainty.lower[quantity])
    terms = [(at["value"], 1.0), (at["dual"], -bounded.dual.objective), (product, mw_per_unit)]
    return with_matrix_rows(program, "dual value", terms, upper=0.0)


def _with_kkt(program: Program, bounded: BoundedDual, uncertainty: UncertaintySet) -> Program:
    """Adds primal feasibility and complementary slackness. Regret needs them, since it can peak inside a range."""
    lp, block = bounded.lp, bounded.lp.block
    highest_mw, identity = block.most_mw(uncertainty.upper), np.eye(len(block.price))
    program = lp.added_to(program, highest_mw)
    dispatch, scenario, value = (program.columns[name] for name in ("dispatch", "scenario", "value"))
    capacity = [(dispatch, identity), (scenario, -block.per_quantity)]
    program = with_matrix_rows(program, "capacity", capacity, upper=block.fixed_mw)
    program = with_matrix_rows(program, "primal value", [(value, 1.0), (dispatch, -block.price)], 0.0, 0.0)
    program = with_complementarity(program, "limits", [(dispatch, lp.limits)], lp.room, bounded.most_slack_mw)
    program = with_complementarity(program, "capacity", capacity, block.fixed_mw, highest_mw)
    program = with_complementarity(program, "bounds", [(dispatch, -identity)], 0.0, highest_mw)
    either = [(program.columns["capacity tight"], 1.0), (program.columns["bounds tight"], 1.0)]
    return program.with_rows("either", either, upper=1.0)
