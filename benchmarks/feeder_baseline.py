"""Textbook column-and-constraint generation for a feeder, as in Yuan et al. (2016).

The master gains a copy of LinDistFlow for each period of each hurricane found. The subproblem is the operator's
dual with big-M. Both are built from the product's matrices, and run on HiGHS with the product's options.
"""

import math

import numpy as np

from gridward.feeders.hurricane.attack_milp import dual_attack
from gridward.feeders.hurricane.generation import HurricaneProblem
from gridward.feeders.hurricane.harm import Harm
from gridward.feeders.hurricane.prices import assumed_prices
from gridward.operation.feeder.lindistflow import LinDistFlow
from gridward.solve.clock import Stopped
from gridward.solve.highs import WarmProgram
from gridward.solve.program import Program
from gridward.uncertainty.hurricane import down_by_period


def textbook(question: HurricaneProblem, gap: float = 1e-4) -> tuple[float, float, int]:
    """The lower and upper bound in weighted MWh, and the iterations, when the gap closes or the clock stops."""
    operator, choices, clock = question.operator, question.choices, question.operator.clock
    master, plan, copies = _first_stage(question), (), {}
    lower, upper, iterations = 0.0, math.inf, 0
    try:
        while True:
            iterations += 1
            hurricane = question.hurricane.after_hardening(choices.hardened(plan))
            harm = Harm(operator, hurricane, choices.generators(plan), question.level)
            attack = dual_attack(harm, assumed_prices(harm))
            solver = WarmProgram(attack.program, clock, attack.program.columns["strike"], mip_rel_gap=gap)
            upper = min(upper, -solver.solve() * harm.ceiling)
            if upper - lower <= gap * upper:
                break
            terms = [(master.columns["worst"], 1.0)]
            states = down_by_period(attack.damage(solver.values(), len(hurricane.zones)))
            for hours, down in zip(hurricane.hours, states, strict=True):
                if down not in copies:
                    master = _with_copy(master, operator, question, sorted(down))
                    copies[down] = master.columns["shed"]
                terms.append((copies[down], -hours))
            master = master.with_rows("worst", terms, lower=0)
            solver = WarmProgram(master, clock, master.columns["chosen"], mip_rel_gap=gap)
            lower = solver.solve()
            plan = tuple(np.flatnonzero(solver.values()[master.columns["chosen"]] > 0.5).tolist())
            if upper - lower <= gap * upper:
                break
    except Stopped:
        pass
    return lower, upper, iterations


def _first_stage(question: HurricaneProblem) -> Program:
    choices = question.choices
    allowed = np.isin(np.arange(len(choices.costs)), choices.members)
    program = Program().with_columns("chosen", len(allowed), upper=allowed).with_columns("worst", 1, cost=1.0)
    for uses, most in zip(*choices.limits, strict=True):
        members = choices.members
        program = program.with_ragged_rows("limit", [len(members)], members, uses[members], -np.inf, most)
    return program


def _with_copy(
    master: Program, operator: LinDistFlow, question: HurricaneProblem, down: list[int]
) -> Program:
    one, choices, feeder = operator.program, question.choices, operator.feeder
    lower, upper, row_lower, row_upper = operator.bounds((), question.level, choices.given)
    first, sites = len(master.cost), choices.members[choices.members >= len(feeder.lines)]
    buses, laws = sites - len(feeder.lines), one.rows["voltage_drop"][down]
    # Further columns: the slack in the voltage law of each failed line, and each site's MW and Mvar.
    master = master.with_columns("copy", len(lower), 0.0, lower, upper).with_columns("shed", 1)
    master = master.with_columns("slack", len(down), lower=-np.inf)
    master = master.with_columns("mw", len(sites)).with_columns("mvar", len(sites), lower=-np.inf)
    slack, mw, mvar = (master.columns[name] for name in ("slack", "mw", "mvar"))
    rows = np.repeat(np.arange(len(row_lower)), one.row_lengths)
    rows = np.r_[rows, laws, one.rows["real_balance"][buses], one.rows["reactive_balance"][buses]]
    columns = np.r_[first + one.entry_columns, slack, mw, mvar]
    values = np.r_[one.entry_values, np.ones(len(down) + 2 * len(sites))]
    order = np.argsort(rows, kind="stable")
    master = master.with_ragged_rows(
        "copy", np.bincount(rows), columns[order], values[order], row_lower, row_upper
    )
    shed = one.columns["shed"]
    columns, values = np.r_[master.columns["shed"], first + shed], np.r_[1, -one.cost[shed]]
    master = master.with_ragged_rows("shed", [len(columns)], columns, values, 0, 0)
    # Each big-M is as small as the feeder's load allows.
    most_mw, most_mvar = feeder.load_mw.sum(), np.abs(feeder.load_mvar).sum()
    line_mw = (
        feeder.below(feeder.load_mw)[feeder.lines.downstream[down]]
        if operator.feed == "downstream"
        else most_mw
    )
    span = feeder.voltage_band[1].max() - feeder.voltage_band[0].min()
    for sign in (1, -1):
        for flow, most in (("flow_mw", line_mw), ("flow_mvar", most_mvar)):
            master = master.with_rows(
                "out", [(first + one.columns[flow][down], sign), (down, -most)], upper=0
            )
        master = master.with_rows("law", [(slack, sign), (down, span)], upper=span)
        master = master.with_rows(
            "site", [(mvar, sign), (sites, -min(choices.generator_mvar, most_mvar))], upper=0
        )
    return master.with_rows("site", [(mw, 1), (sites, -min(choices.generator_mw, most_mw))], upper=0)
