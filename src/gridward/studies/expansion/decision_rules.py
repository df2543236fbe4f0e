"""An affine upper bound on a plan's cost, from an affine decision rule for the dispatch (Ben-Tal et al., 2004).

It needs no bound on duals. The rule is feasible in the whole box, and restricting it can only raise the bound.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gridward.solve.bounds import Plan
from gridward.solve.clock import Clock, TooCostly
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.milp import solve_milp
from gridward.solve.program import Program
from gridward.studies.expansion.dispatch_lp import DispatchLp, dispatch_lp
from gridward.studies.expansion.recourse import Recourse
from gridward.studies.expansion.uncertainty_set import UncertaintySet

_OVERLOAD_MW = 1e-5
_LARGE = 2000  # columns, beyond which the interior point method is several times faster
_INTERIOR_POINT: dict[str, Any] = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-10}
_SMALL = 400  # up to this many responses in a block, every column may respond to every quantity


@dataclass(frozen=True, eq=False)
class AffineBound:
    """level + slope · scenario."""

    level: float
    slope: np.ndarray
    mix: np.ndarray  # the mean of the scenarios where it is tight, as shares of the ranges


@dataclass(frozen=True, eq=False)
class _Rule:
    """dispatch = base + response · t, where t is each quantity's rise from its lower end, as a share of its range."""

    moving: np.ndarray  # the quantities in t
    base: np.ndarray  # this and the next two are columns of the LP
    rises: np.ndarray
    falls: np.ndarray
    entries: tuple[np.ndarray, np.ndarray]  # of the response, one for each rise and fall
    follows: np.ndarray  # the response that keeps each column at its upper bound

    def response(self, values: np.ndarray) -> np.ndarray:
        response = self.follows.copy()
        response[self.entries] += values[self.rises] - values[self.falls]
        return response


class DecisionRules:
    """For one plan. Flow limits are lazy constraints, and stay in from one LP to the next."""

    def __init__(self, recourse: Recourse, plan: Plan, clock: Clock, effort: float = math.inf) -> None:
        """`effort` is how many columns all its LPs may have together, after which it raises TooCostly."""
        self._effort = effort
        self._recourse, self._plan, self._clock = recourse, plan, clock
        self._lps = [dispatch_lp(recourse.problem, plan, block) for block in recourse.problem.blocks]
        self._monitored: list[set[int]] = [set() for _ in self._lps]

    def bound(
        self, uncertainty: UncertaintySet, near: list[np.ndarray], against: np.ndarray | float = 0.0
    ) -> AffineBound | None:
        """(10) The bound that minimises the maximum of bound − against · scenario; None if no rule is feasible.

        Only loads that are shed in a scenario of `near` may respond to quantities other than their own.
        """
        sheds = self._monitor_binding(near)
        while True:
            self._clock.check()
            program, rules = self._program(uncertainty, sheds, against)
            self._effort -= len(program.cost)
            if self._effort < 0:
                raise TooCostly
            options = _INTERIOR_POINT if len(program.cost) > _LARGE else {}
            solved = solve_milp(program, np.zeros(0, int), self._clock, **options)
            if solved.row_prices is None or solved.values is None:
                return None
            if not self._monitor_overloads(rules, solved.values):
                break
        level, slope = self._recourse.problem.investment(self._plan), np.zeros(len(uncertainty))
        for block, rule in zip((lp.block for lp in self._lps), rules, strict=True):
            all_shed = block.shed_price @ block.most_mw(uncertainty.lower)
            level += block.share * (block.price @ solved.values[rule.base] + all_shed)
            slope += block.shed_slope
            rise = block.share * block.price @ rule.response(solved.values)
            slope[rule.moving] += rise / uncertainty.width[rule.moving]
        mix = solved.row_prices[program.rows["slope"]].clip(0, 1)
        return AffineBound(float(level - slope @ uncertainty.lower), slope, mix)

    def _monitor_binding(self, scenarios: list[np.ndarray]) -> list[np.ndarray]:
        """Monitors the limits that bind in these scenarios. Returns, by block, the columns left below their bound."""
        sheds = [np.zeros(len(lp.block.price), dtype=bool) for lp in self._lps]
        for scenario in scenarios:
            for place, hour in enumerate(self._recourse.dispatches(self._plan, scenario)):
                lp, count = self._lps[place], len(hour.dispatch_mw)
                sheds[place][:count] |= hour.dispatch_mw < lp.block.most_mw(scenario)[:count] - 1e-6
                if count == lp.limits.shape[1]:
                    binding = np.flatnonzero(lp.limits @ hour.dispatch_mw > lp.room - 1e-6)
                    self._monitored[place].update(binding.tolist())
        return sheds

    def _program(
        self, uncertainty: UncertaintySet, sheds: list[np.ndarray], against: np.ndarray | float
    ) -> tuple[Program, list[_Rule]]:
        """The robust counterpart: the maximum over the set is replaced by its LP dual."""
        width, matrix = uncertainty.width, uncertainty.matrix
        slack = matrix @ uncertainty.lower - uncertainty.least
        program = Program().with_columns("constraint", len(slack), slack)
        program = program.with_columns("range", len(width), 1.0)
        terms = [(program.columns["range"], sparse.eye_array(len(width)))]
        terms += [(program.columns["constraint"], -(matrix * width).T)]
        least, rules = -against * width, []
        for lp, may_shed, monitored in zip(self._lps, sheds, self._monitored, strict=True):
            program, rule = _with_rule(program, lp.keeping(sorted(monitored)), uncertainty, may_shed)
            block, (columns, moving) = lp.block, rule.entries
            at, shape = (rule.moving[moving], np.arange(len(columns))), (len(width), len(columns))
            gains = sparse.coo_array((block.share * block.price[columns], at), shape=shape)
            terms += [(rule.rises, -gains), (rule.falls, gains)]
            least = least + block.shed_slope * width
            least[rule.moving] += block.share * block.price @ rule.follows
            rules.append(rule)
        return with_matrix_rows(program, "slope", terms, least), rules

    def _monitor_overloads(self, rules: list[_Rule], values: np.ndarray) -> bool:
        found = False
        for lp, rule, monitored in zip(self._lps, rules, self._monitored, strict=True):
            swing = np.maximum(lp.limits @ rule.response(values), 0.0).sum(axis=1)
            over = lp.limits @ values[rule.base] + swing - lp.room
            over[list(monitored)] = 0.0
            worst = [row for row in np.argsort(-over)[:6].tolist() if over[row] > _OVERLOAD_MW]
            monitored.update(worst)
            found |= bool(worst)
        return found


def _with_rule(
    program: Program, lp: DispatchLp, uncertainty: UncertaintySet, may_shed: np.ndarray
) -> tuple[Program, _Rule]:
    """Adds one block's rule, with the rows that keep it balanced and within all bounds over the whole box."""
    block, width = lp.block, uncertainty.width
    moving = np.intersect1d(block.quantities, np.flatnonzero(width))
    grows, lowest_mw = block.per_quantity[:, moving] * width[moving], block.most_mw(uncertainty.lower)
    is_load = block.shed_price > 0
    responds = (~is_load | may_shed | (grows.size <= _SMALL)) & (block.most_mw(uncertainty.upper) > 0)
    columns, quantity = entries = np.nonzero(responds[:, None] | (grows > 0))
    # `follows` already takes up the growth of each upper bound, so any further rise needs room above the base.
    count, pairs = len(lowest_mw), np.arange(len(columns))
    program = program.with_columns("base", count, block.share * block.price, 0.0, lowest_mw)
    program = program.with_columns("rises", len(pairs)).with_columns("falls", len(pairs))
    base, rises, falls = (program.columns[name] for name in ("base", "rises", "falls"))
    eye, own = sparse.eye_array(count), grows[entries] > 0
    sums = sparse.coo_array((np.ones(len(pairs)), (columns, pairs)), shape=(count, len(pairs))).tocsc()
    program = with_matrix_rows(program, "at most", [(base, eye), (rises, sums)], upper=lowest_mw)
    # A dip is how far a fall exceeds what `follows` adds, which is what could take a column below zero.
    program = program.with_columns("dips", int(own.sum()))
    dips = program.columns["dips"]
    if len(dips):
        program = program.with_rows("dips", [(dips, 1.0), (falls[own], -1.0)], lower=-grows[entries][own])
    terms = [(base, eye), (falls[~own], -sums[:, pairs[~own]]), (dips, -sums[:, pairs[own]])]
    program = with_matrix_rows(program, "at least", terms, lower=0.0)

    def by_quantity(rows: np.ndarray) -> tuple[list[tuple[np.ndarray, sparse.coo_array]], np.ndarray]:
        """The response of each of these rows to each moving quantity, as terms and a constant."""
        row, pair = np.nonzero(rows[:, columns])
        at, shape = (row * len(moving) + quantity[pair], pair), (len(rows) * len(moving), len(pairs))
        matrix = sparse.coo_array((rows[row, columns[pair]], at), shape=shape)
        return [(rises, matrix), (falls, -matrix)], (rows @ grows).ravel()

    program = with_matrix_rows(program, "balance", [(base, lp.balances)], 0.0, 0.0)
    responses, constant = by_quantity(lp.balances)
    program = with_matrix_rows(program, "stays balanced", responses, -constant, -constant)
    responses, constant = by_quantity(lp.limits)
    # A swing is the most that one quantity can add to one limit's flow.
    program = program.with_columns("swing", len(constant))
    swing = program.columns["swing"]
    terms = [*responses, (swing, -sparse.eye_array(len(swing)))]
    program = with_matrix_rows(program, "swing", terms, upper=-constant)
    terms = [(base, lp.limits), (swing, np.kron(np.eye(len(lp.room)), np.ones(len(moving))))]
    program = with_matrix_rows(program, "limits", terms, upper=lp.room)
    return program, _Rule(moving, base, rises, falls, (columns, quantity), grows)
