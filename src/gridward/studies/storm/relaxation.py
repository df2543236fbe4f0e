"""The master's linear relaxation, solved roughly. Its bound is Lagrangian, so it holds for any duals."""

import numpy as np

from gridward.solve.clock import Clock
from gridward.solve.pdhg import pdhg
from gridward.studies.storm.cuts import Point
from gridward.studies.storm.pool import Pool
from gridward.studies.storm.recourse import Recourse

_DUAL_SIZE = 0.3  # most cuts are slack, so their duals are smaller than their worth


class Relaxation:
    """Each solve starts where the last ended."""

    def __init__(self, recourse: Recourse, pool: Pool) -> None:
        self._recourse, self._pool, self._rows = recourse, pool, pool.rows()
        self._cuts, self._projects = len(pool.cuts.least), len(recourse.is_useful)
        self.values, self.duals = np.zeros(len(self._rows.upper)), np.zeros(len(self._rows.least))
        self.point: Point = pool.point(self._rows, self.values)

    def refresh(self) -> None:
        """Take on the pool's new cuts."""
        old, rows, count = self._rows, self._pool.rows(), len(self._pool.cuts.least)
        shed_mw = _carried(self.values[old.first_shed :], old.shed_key, rows.shed_key)
        self.values = np.r_[self.point.share, self.point.arcs.reshape(-1, 2)[rows.paired].ravel(), shed_mw]
        cuts, pairs, rules = np.split(self.duals, np.cumsum([self._cuts, len(old.paired)]))
        self.duals = np.r_[cuts, np.zeros(count - len(cuts)), _carried(pairs, old.paired, rows.paired), rules]
        self._rows, self._cuts = rows, count

    def solve(
        self, weights: np.ndarray, iterations: int, clock: Clock, fixed: np.ndarray | None = None
    ) -> float:
        """Returns a lower bound on the objective with these weights by storm. `fixed` is 0, 1 or NaN by project."""
        recourse, rows = self._recourse, self._rows
        constant, project_cost, hours = recourse.linear_costs(weights)
        worth = hours * recourse.dearest
        cost = np.r_[project_cost, np.zeros(2 * len(rows.paired)), worth[rows.shed_period] * rows.shed_price]
        lower, upper = np.zeros(len(cost)), rows.upper.copy()
        if fixed is not None:
            held = np.flatnonzero(~np.isnan(fixed))
            lower[held] = upper[held] = fixed[held]
        sizes = self._sizes(worth, cost, lower < upper)
        start = self.values, self.duals
        self.values, self.duals = pdhg(
            cost, (lower, upper), rows.matrix, rows.least, start, sizes, iterations, clock
        )
        self.point = self._pool.point(rows, self.values)
        reduced = cost - rows.matrix.T @ self.duals
        bound = rows.least @ self.duals + np.minimum(reduced, 0) @ rows.upper
        return constant - hours @ recourse.intact_cost + float(bound)

    def losses(self) -> np.ndarray:
        """By storm, as the relaxation has them."""
        recourse, rows = self._recourse, self._rows
        shed = np.bincount(
            rows.shed_period, rows.shed_price * self.values[rows.first_shed :], len(recourse.periods)
        )
        return recourse.periods.losses(
            np.maximum(recourse.dearest * shed - recourse.intact_cost, 0), self.point.share
        )

    def _sizes(
        self, worth: np.ndarray, cost: np.ndarray, is_free: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What the variables and the duals come to, roughly."""
        cuts, rows, first = self._pool.cuts, self._rows, self._rows.first_shed
        size = abs(rows.matrix)
        shed, most_mw = size[: self._cuts, first:], rows.upper[first:]
        part = cuts.deficit / np.maximum(shed @ most_mw, 1e-9)
        touches = np.maximum(shed.sum(axis=0), 1e-9)
        values = np.r_[rows.upper[:first], most_mw * np.minimum(shed.T @ part / touches, 1.0)] * is_free
        duals = np.zeros(len(rows.least))
        duals[: self._cuts] = worth[cuts.period] * (shed @ rows.shed_price) / np.maximum(shed @ touches, 1e-9)
        pull, rules = size.T @ duals + np.abs(cost), self._cuts + len(rows.paired)
        duals[self._cuts : rules] = pull[self._projects : first].reshape(-1, 2).mean(axis=1)
        pull = size.T @ duals + np.abs(cost)
        duals[rules:] = size[rules:].sign() @ (pull * values) / np.maximum(size[rules:] @ values, 1e-9)
        return values, _DUAL_SIZE * duals


def _carried(values: np.ndarray, old_keys: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The values under other ascending keys; zero where a key is new."""
    carried = np.zeros(len(keys))
    carried[np.isin(keys, old_keys)] = values[np.isin(old_keys, keys)]
    return carried
