"""Set covers: a plan that hits every set of at least a given harm. Rows are added as plans miss them."""

import math
from collections.abc import Callable
from functools import partial, reduce
from itertools import chain
from operator import and_
from typing import Any

import numpy as np

from gridward.solve.clock import Clock, TooCostly
from gridward.solve.highs import WarmProgram
from gridward.solve.hitting_set_problem import HittingSet, Members
from gridward.solve.program import Program

_SCALE = 1e5  # the objective's size, at which the tie weights stand well above HiGHS's tolerances
_EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-7, "mip_feasibility_tolerance": 1e-8}
_LEAN = {"mip_pscost_minreliable": 0, "mip_pool_soft_limit": 1, "mip_detect_symmetry": False}
_ROWS_PER_ROUND = 300
_WORD = 62  # members that fit in a signed integer
_BIT_WORK = 200_000_000  # nodes × rows, under a second, before MILPs take over for good


class Covers:
    """Keeps the rows that earlier covers needed, so each pool must hold the sets of the last."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._by_bits = True
        self._rows: dict[Members, float] = {}  # the members of a set that can be chosen, with its harm

    def cheapest(self, problem: HittingSet, harm: float, limit: float) -> tuple[Members | None, float]:
        """The allowed cover of least cost, and that cost; or None, and a bound on cost of at least the limit."""
        members, choices = list(problem.weights), problem.choices
        costs = choices.costs[members]
        if not costs.any():  # any cover will do, but an objective guides the MILP
            plan = self._cover(problem, harm, np.ones(len(members)), choices.most + 0.5, is_any_enough=True)
            return plan, math.inf if plan is None else 0.0
        if np.ptp(costs):
            unit = min(limit, costs.sum()) / _SCALE
            plan = self._cover(problem, harm, costs / unit, limit / unit)
            return plan, limit if plan is None else choices.cost(plan) - 1e-6 * unit  # less HiGHS's gap
        count = math.floor(limit / costs[0])  # whole numbers let HiGHS round its bounds up
        plan = self._cover(problem, harm, np.ones(len(members)), count + 0.5)
        return plan, (count + 1) * float(costs[0]) if plan is None else choices.cost(plan)

    def lightest(self, problem: HittingSet, harm: float, limit: float, least_cost: float) -> Members | None:
        """The allowed cover of least weight; None only if none is within the limit. None costs under `least_cost`."""
        limit = min(limit, math.fsum(problem.weights.values())) or 1.0
        weights = np.array(list(problem.weights.values())) * (_SCALE / limit)
        return self._cover(problem, harm, weights, _SCALE * (1 + 1e-6), least_cost)

    def _cover(
        self,
        problem: HittingSet,
        harm: float,
        objective: np.ndarray,
        cutoff: float,
        least_cost: float = 0.0,
        is_any_enough: bool = False,
    ) -> Members | None:
        pool, mild = problem.pool, problem.pool.milder(harm)
        if not (severe := pool.left(()) >> mild << mild):
            return ()
        if self._by_bits and len(problem.weights) <= _WORD:
            try:
                return self._lazily(
                    problem, mild, [], partial(_by_bits, problem, objective, cutoff, self._clock)
                )
            except TooCostly:
                self._by_bits = False
        rows = [row for row, its_harm in self._rows.items() if its_harm >= harm] or self._new_rows(
            problem, severe
        )
        options = _EXACT | _LEAN | ({"mip_abs_gap": float(len(objective))} if is_any_enough else {})
        by_milp = partial(_by_milp, problem, objective, cutoff, self._clock, least_cost, options)
        return self._lazily(problem, mild, rows, by_milp)

    def _lazily(
        self,
        problem: HittingSet,
        mild: int,
        rows: list[Members],
        cover: Callable[[list[Members]], Members | None],
    ) -> Members | None:
        """Add rows until their cover hits all but the `mild` least harmful sets."""
        plan = cover(rows) if rows else ()
        while plan is not None and (missed := problem.pool.left(plan) >> mild << mild):
            rows += self._new_rows(problem, missed)
            plan = cover(rows)
        return plan

    def _new_rows(self, problem: HittingSet, missed: int) -> list[Members]:
        """Some of the missed sets, smallest first and spread over the harms, of which none holds an earlier one."""
        pool = problem.pool
        bits = np.frombuffer(missed.to_bytes(len(pool.sets) // 8 + 1, "little"), np.uint8)
        places = np.random.default_rng(0).permutation(np.unpackbits(bits, bitorder="little").nonzero()[0])
        rows: list[Members] = []
        for place in places[np.argsort(pool.sizes[places + 1], kind="stable")].tolist():
            if not missed or len(rows) == _ROWS_PER_ROUND:
                break
            if missed >> place & 1:
                rows.append(row := tuple(filter(problem.weights.__contains__, pool.sets[place + 1])))
                self._rows[row] = max(pool.harms[place + 1], self._rows.get(row, 0.0))
                missed ^= reduce(and_, map(pool.prevented.__getitem__, row), missed)
        return rows


def _by_bits(
    problem: HittingSet, objective: np.ndarray, cutoff: float, clock: Clock, rows: list[Members]
) -> Members | None:
    from gridward.solve.hitting_set_bits import NO_COVER, UNFINISHED, lightest_cover  # brings in Numba

    clock.check()
    bit, choices = {member: 1 << place for place, member in enumerate(problem.weights)}, problem.choices
    sets = np.array([sum(map(bit.__getitem__, row)) for row in rows], dtype=np.int64)
    # A running sum may round up, so a little more is let through and checked afterwards.
    limits = float(cutoff), choices.allowance * (1 + 1e-13), float(choices.most), _BIT_WORK // len(rows)
    found = lightest_cover(sets, objective.astype(float), choices.costs[list(bit)].astype(float), *limits)
    if found == NO_COVER:
        return None
    plan = tuple(member for member in bit if found & bit[member])
    if found == UNFINISHED or choices.cost(plan) > choices.allowance:
        raise TooCostly
    return plan


def _by_milp(
    problem: HittingSet,
    objective: np.ndarray,
    cutoff: float,
    clock: Clock,
    least_cost: float,
    options: dict[str, Any],
    rows: list[Members],
) -> Members | None:
    usable = np.array(list(problem.weights), dtype=int)
    columns = np.searchsorted(usable, np.fromiter(chain.from_iterable(rows), int))
    program = _side_rows(problem, usable, objective, cutoff, least_cost)
    program = program.with_ragged_rows("cover", list(map(len, rows)), columns, 1.0, 1.0, np.inf)
    while True:
        milp = WarmProgram(program, clock, program.columns["chosen"], **options)
        if milp.solve(cutoff) is None:
            return None
        taken = np.flatnonzero(milp.values() > 0.5)
        if objective[taken].sum() > cutoff:
            return None
        plan = tuple(usable[taken].tolist())
        if problem.choices.cost(plan) <= problem.choices.allowance:  # HiGHS's own tolerance is wider
            return plan
        program = program.with_ragged_rows("overspent", [len(taken)], taken, 1.0, -np.inf, len(taken) - 1)


def _side_rows(
    problem: HittingSet, usable: np.ndarray, objective: np.ndarray, cutoff: float, least_cost: float
) -> Program:
    """The columns, with the limits on their number and cost."""
    choices = problem.choices
    costs = choices.costs[usable]
    is_possible = (objective <= cutoff) & (costs <= choices.allowance)
    program = Program().with_columns("chosen", len(usable), objective * is_possible, upper=is_possible)
    row = [len(usable)], program.columns["chosen"]
    program = program.with_ragged_rows("count", *row, 1.0, -np.inf, choices.most)
    if math.isfinite(choices.budget):
        unit = _SCALE / (choices.budget or 1.0)
        program = program.with_ragged_rows(
            "budget", *row, unit * costs * is_possible, -np.inf, unit * choices.allowance
        )
    if least_cost and not np.ptp(costs) and costs[0]:
        program = program.with_ragged_rows(
            "known", *row, 1.0, math.ceil(least_cost / costs[0] - 1e-3), np.inf
        )
    return program
