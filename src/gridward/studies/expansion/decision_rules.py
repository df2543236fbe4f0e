"""A plane that is nowhere below a plan's cost, from a dispatch that is affine in the future and always feasible.

It needs no bound on prices. Whatever is left out of the policy can only raise the plane.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gridward.solve.clock import Clock, TooCostly
from gridward.solve.generation import Plan
from gridward.solve.matrices import with_matrix_rows
from gridward.solve.milp import Solved, solve_milp
from gridward.solve.program import Program
from gridward.studies.expansion.dispatch_lp import Standing, standing
from gridward.studies.expansion.recourse import Operator
from gridward.studies.expansion.uncertainty_set import Futures

_OVERLOAD_MW = 1e-5
_LARGE = 2000
_INTERIOR_POINT: dict[str, Any] = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-10}
_SMALL = 400  # up to this many responses in a block, every column may answer every quantity


@dataclass(frozen=True, eq=False)
class Plane:
    level: float
    slope: np.ndarray
    mix: np.ndarray  # the mean of the futures that hold the plane up, as shares of the ranges

    def at(self, future: np.ndarray) -> float:
        return self.level + float(self.slope @ future)


@dataclass(frozen=True, eq=False)
class _Policy:
    """z = base + response · t, where t is the share of its range that each quantity has moved from the anchor."""

    moving: np.ndarray
    base: np.ndarray
    rises: np.ndarray
    falls: np.ndarray
    answers: tuple[np.ndarray, np.ndarray]  # the column and the moving quantity of each rise and fall
    follows: np.ndarray  # the response that keeps a load fully served

    def response(self, values: np.ndarray) -> np.ndarray:
        response = self.follows.copy()
        response[self.answers] += values[self.rises] - values[self.falls]
        return response


class Policies:
    """For one plan. The limits that its policies have broken stay in for the next."""

    def __init__(self, operator: Operator, plan: Plan, clock: Clock, effort: float = math.inf) -> None:
        """`effort` is how many columns all its LPs may have together, after which it raises TooCostly."""
        self._effort = effort
        self._operator, self._plan, self._clock = operator, plan, clock
        self._blocks = [standing(operator.problem, plan, block) for block in operator.problem.blocks]
        self._watched: list[set[int]] = [set() for _ in self._blocks]

    def plane(
        self, futures: Futures, near: list[np.ndarray], against: np.ndarray | float = 0.0
    ) -> Plane | None:
        """(10) Of such planes, the one with the least most of plane − against · future over the set.

        Loads that are shed in a future `near` may respond to anything. None if there is no such policy.
        """
        sheds = self._look_at(near)
        while True:
            self._clock.check()
            program, policies = self._program(futures, sheds, against)
            solved = self._solve(program)
            if solved.row_prices is None or solved.values is None:
                return None
            if not self._watch_overloads(policies, solved.values):
                break
        level, slope = self._operator.problem.investment(self._plan), np.zeros(len(futures))
        width = futures.upper - futures.lower
        for one, policy in zip(self._blocks, policies, strict=True):
            block = one.block
            level += block.share * (
                block.price @ solved.values[policy.base] + block.shed_price @ block.most_mw(futures.lower)
            )
            slope += block.share * block.shed_price @ block.per_future
            slope[policy.moving] += (
                block.share * block.price @ policy.response(solved.values) / width[policy.moving]
            )
        return Plane(
            float(level - slope @ futures.lower), slope, solved.row_prices[program.rows["slope"]].clip(0, 1)
        )

    def _solve(self, program: Program) -> Solved:
        """On a large one the interior point method is several times faster."""
        self._effort -= len(program.cost)
        if self._effort < 0:
            raise TooCostly
        options = _INTERIOR_POINT if len(program.cost) > _LARGE else {}
        return solve_milp(program, np.zeros(0, int), self._clock, **options)

    def _look_at(self, futures: list[np.ndarray]) -> list[np.ndarray]:
        sheds = [np.zeros(len(one.block.price), dtype=bool) for one in self._blocks]
        for future in futures:
            for place, hour in enumerate(self._operator.hours(self._plan, future)):
                one, count = self._blocks[place], len(hour.dispatch_mw)
                sheds[place][:count] |= hour.dispatch_mw < one.block.most_mw(future)[:count] - 1e-6
                if count == one.limits.shape[1]:
                    self._watched[place].update(
                        np.flatnonzero(one.limits @ hour.dispatch_mw > one.room - 1e-6).tolist()
                    )
        return sheds

    def _program(
        self, futures: Futures, sheds: list[np.ndarray], against: np.ndarray | float
    ) -> tuple[Program, list[_Policy]]:
        """The most over the set is written as its dual: a price for each rule and for each range."""
        width = futures.upper - futures.lower
        program = Program().with_columns(
            "rule", len(futures.least), futures.rules @ futures.lower - futures.least
        )
        program = program.with_columns("range", len(futures), 1.0)
        terms = [
            (program.columns["range"], sparse.eye_array(len(futures))),
            (program.columns["rule"], -(futures.rules * width).T),
        ]
        least, policies = -against * width, []
        for one, may_shed, watched in zip(self._blocks, sheds, self._watched, strict=True):
            program, policy = _with_policy(program, one, futures, may_shed, sorted(watched))
            block, (columns, moving) = one.block, policy.answers
            at = policy.moving[moving], np.arange(len(columns))
            gains = sparse.coo_array(
                (block.share * block.price[columns], at), shape=(len(futures), len(columns))
            )
            terms += [(policy.rises, -gains), (policy.falls, gains)]
            least = least + block.share * (block.shed_price @ block.per_future) * width
            least[policy.moving] += block.share * block.price @ policy.follows
            policies.append(policy)
        return with_matrix_rows(program, "slope", terms, least), policies

    def _watch_overloads(self, policies: list[_Policy], values: np.ndarray) -> bool:
        found = False
        for one, policy, watched in zip(self._blocks, policies, self._watched, strict=True):
            swing = np.maximum(one.limits @ policy.response(values), 0.0).sum(axis=1)
            over = one.limits @ values[policy.base] + swing - one.room
            over[list(watched)] = 0.0
            worst = [row for row in np.argsort(-over)[:6].tolist() if over[row] > _OVERLOAD_MW]
            watched.update(worst)
            found |= bool(worst)
        return found


def _with_policy(
    program: Program, one: Standing, futures: Futures, may_shed: np.ndarray, watched: list[int]
) -> tuple[Program, _Policy]:
    block, width = one.block, futures.upper - futures.lower
    moving = np.intersect1d(block.quantities, np.flatnonzero(width))
    grows, lowest_mw = block.per_future[:, moving] * width[moving], block.most_mw(futures.lower)
    is_load = block.shed_price > 0
    responds = (~is_load | may_shed | (grows.size <= _SMALL)) & (block.most_mw(futures.upper) > 0)
    columns, quantity = answers = np.nonzero(responds[:, None] | (grows > 0))
    # A load's own rise is its `follows`, and so is a source's, so every further rise eats into the headroom.
    follows, count, pairs = grows.copy(), len(lowest_mw), np.arange(len(columns))
    program = program.with_columns("base", count, block.share * block.price, 0.0, lowest_mw)
    program = program.with_columns("rises", len(pairs)).with_columns("falls", len(pairs))
    base, rises, falls = (program.columns[name] for name in ("base", "rises", "falls"))
    eye, own = sparse.eye_array(count), grows[answers] > 0
    sums = sparse.coo_array((np.ones(len(pairs)), (columns, pairs)), shape=(count, len(pairs))).tocsc()
    program = with_matrix_rows(program, "at most", [(base, eye), (rises, sums)], upper=lowest_mw)
    program = program.with_columns("dips", int(own.sum()))
    dips = program.columns["dips"]
    if len(dips):
        program = program.with_rows("dips", [(dips, 1.0), (falls[own], -1.0)], lower=-grows[answers][own])
    terms = [(base, eye), (falls[~own], -sums[:, pairs[~own]]), (dips, -sums[:, pairs[own]])]
    program = with_matrix_rows(program, "at least", terms, lower=0.0)

    def by_quantity(rows: np.ndarray) -> tuple[list[tuple[np.ndarray, sparse.coo_array]], np.ndarray]:
        """One row for each of these and each moving quantity: its response, and the part that is constant."""
        row, pair = np.nonzero(rows[:, columns])
        at, shape = (row * len(moving) + quantity[pair], pair), (len(rows) * len(moving), len(pairs))
        matrix = sparse.coo_array((rows[row, columns[pair]], at), shape=shape)
        return [(rises, matrix), (falls, -matrix)], (rows @ follows).ravel()

    program = with_matrix_rows(program, "balance", [(base, one.balances)], 0.0, 0.0)
    responses, constant = by_quantity(one.balances)
    program = with_matrix_rows(program, "stays balanced", responses, -constant, -constant)
    responses, constant = by_quantity(one.limits[watched])
    program = program.with_columns("swing", len(constant))
    swing = program.columns["swing"]
    program = with_matrix_rows(
        program, "swing", [*responses, (swing, -sparse.eye_array(len(swing)))], upper=-constant
    )
    terms = [(base, one.limits[watched]), (swing, np.kron(np.eye(len(watched)), np.ones(len(moving))))]
    program = with_matrix_rows(program, "limits", terms, upper=one.room[watched])
    return program, _Policy(moving, base, rises, falls, (columns, quantity), follows)
